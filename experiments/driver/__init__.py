"""The sweep's own process: running and tuning trials on Tune, progress, W&B."""
