"""A yard with routes: its description, and the walk over its graph."""
