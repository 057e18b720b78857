"""Episodes and results in Flatland."""
