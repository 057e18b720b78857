"""A real depot, planned wish by wish."""
