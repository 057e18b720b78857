"""Simulated annealing over whole plans. docs/search.md explains the method."""
