"""Verifying one spec many times: over ranges of traffic, or with parts of the layout left out."""
