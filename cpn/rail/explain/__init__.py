"""Runs, states and assumptions in railway words."""
