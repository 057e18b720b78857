"""The parts of `python -m experiments.bench`. docs/speed.md gives the protocol."""
