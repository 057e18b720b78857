"""Weights & Biases: a run per trial, uploads, and the workspace that compares the arms."""
