"""Other people's formats for stations."""
