"""Plans and results on a yard with routes."""
