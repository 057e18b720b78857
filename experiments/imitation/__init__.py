"""Teaches a servicing policy the plans that the search finds where it fails."""
