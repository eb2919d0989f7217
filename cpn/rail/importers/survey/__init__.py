"""Track as other tools describe it, and its cutting into the sections of a layout."""
