"""Plans and results on dead-end tracks."""
