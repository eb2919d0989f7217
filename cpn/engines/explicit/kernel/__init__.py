"""The compiled explorer: one set of routines for all nets, driven by tables."""
