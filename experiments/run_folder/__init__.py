"""What a sweep stores: records, checkpoints, and the folder that holds them."""
