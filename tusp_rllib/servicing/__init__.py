"""The real yard: routes, time and tasks on a graph of tracks (Kyziridis)."""
