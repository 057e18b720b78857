"""Playing batches with a network, and the experience that comes of it."""
