"""The settings of a training run. Validating them needs no Ray."""
