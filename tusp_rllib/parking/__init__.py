"""Parking on dead-end tracks, one choice of track per event (Peer et al., 2018)."""
