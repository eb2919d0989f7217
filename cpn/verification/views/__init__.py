"""Verifications on the terminal, and as JSON, JUnit and a page."""
