"""Reading a log of measurements."""
