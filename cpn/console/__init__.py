"""The operator's console: a run that is made one step at a time."""
