"""What can be done at a moment: moves, tasks, splits and combines."""
