"""From a net to its state space: the interpreter and the compiled kernel."""
