"""Drafts and their play."""
