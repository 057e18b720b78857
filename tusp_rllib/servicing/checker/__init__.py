"""The independent judge of plans, in plain Python."""
