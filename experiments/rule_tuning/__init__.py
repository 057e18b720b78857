"""Tuning the rules that learned policies are compared with, on training episodes."""
