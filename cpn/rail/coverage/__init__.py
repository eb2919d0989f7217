"""What the runs of a railway cover."""
