"""Fault trees, and the reliability that follows from them."""
