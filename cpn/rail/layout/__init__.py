"""A layout: its text, its track plan, and its route table held against that."""
