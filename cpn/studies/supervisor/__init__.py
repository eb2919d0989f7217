"""Synthesis of a railway's supervisor, as rules that are added to its layout."""
