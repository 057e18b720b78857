"""TORS files in their three dialects. See docs/tors.md."""
