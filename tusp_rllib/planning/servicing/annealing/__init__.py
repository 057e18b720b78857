"""Simulated annealing over whole plans. docs/search.md explains the method.

Read `drafts` first. `annealer` is the one kernel: it takes a change from `changes`, and has the
depot engine work out what the changed steps do. Around it, `first_drafts` gives it a start, `chain`
calls it, and `cooling` decides on temperatures, prices and restarts.
"""
