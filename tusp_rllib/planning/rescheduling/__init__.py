"""The planner for Flatland, and the policies for its runner. See docs/flatland.md."""
