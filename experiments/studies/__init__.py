"""A study file: its keys, its ranges, and the checks before anything starts."""
