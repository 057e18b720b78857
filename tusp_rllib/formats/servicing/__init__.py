"""Files of yards with routes."""
