"""Simulations of ts2, the Train Signalling Simulation game."""
