"""A night as a series of decisions, each of which adds one wish, in order of time.

Read `desk` first. `stepping` has the kernels. For each wish that `offers` lists, they play it on
the state, `describing` says what it did, `survey` and `lookahead` say how the night then stands,
and the state is restored. `pairing` keeps the matching good. docs/depot.md has the method.
"""
