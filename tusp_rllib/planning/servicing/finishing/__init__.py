"""Last touches to a plan that the checker has passed."""
