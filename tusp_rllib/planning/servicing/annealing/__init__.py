"""Simulated annealing over whole plans. docs/search.md explains the method.

Read `records` first, for what a draft is. `annealer` is the one kernel: it takes a change from
`changes`, and has `playing` work out what the changed steps do. Around it, `packing` and `drafts`
make its arrays, `chain` calls it, and `cooling` decides on temperatures, prices and restarts.
"""
