"""Flatland's own `RailEnv`, to and from our terms."""
