"""Searches that see the whole night: a beam search, and exact models for CP-SAT."""
