"""Stations from railML 2 and 3."""
