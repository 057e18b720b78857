"""Networks and their gradients as kernels, each one operation for torch."""
