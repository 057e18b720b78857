"""The arrays and kernels that step many worlds at once."""
