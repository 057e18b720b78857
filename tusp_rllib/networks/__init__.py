"""Plain torch networks, and the exported policy file."""
