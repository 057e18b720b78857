"""Compiling and caching kernels. All that touches numba's private parts is here."""
