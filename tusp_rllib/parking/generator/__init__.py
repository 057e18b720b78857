"""Seeded nights: of a kind, or like a user's own."""
