"""Ray clusters: running a node, joining one, and sending it a study as a job."""
