"""Reinforcement learning for the Train Unit Shunting Problem. docs/python.md lists the API."""

__version__ = "0.1.0"
