"""Sets of states as decision diagrams, found by saturation."""
