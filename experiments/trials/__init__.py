"""One trial's work, as a worker does it."""
