"""Algorithms on a bare graph. Each runs as Python on a small one, and compiled on a large one."""
