"""Files of yards with dead-end tracks."""
