"""The formats of nets, each with its grammar beside it, and the registry of all kinds of file."""
