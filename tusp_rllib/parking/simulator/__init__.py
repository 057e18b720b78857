"""The arrays and kernels that step many nights at once."""
