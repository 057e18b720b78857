"""Planning on dead-end tracks."""
