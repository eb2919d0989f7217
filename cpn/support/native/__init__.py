"""Machine code for hot loops: compiled once by numba, then loaded from disk without it."""
