"""Seeded nights and yards. See docs/servicing-nights.md."""
