"""TORS files in their three dialects. See docs/formats.md."""
