"""The thesis's laboratory: a night in single moves. It gets no new rules."""
