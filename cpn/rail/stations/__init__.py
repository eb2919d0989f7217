"""A station as files: its plan and its table, read and written together."""
