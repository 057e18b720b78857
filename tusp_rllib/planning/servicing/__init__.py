"""Planning on a yard with routes."""
