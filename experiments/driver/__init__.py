"""The sweep's own process: tuning and running trials on Tune, and showing their progress."""
