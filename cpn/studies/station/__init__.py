"""From the files of a station to a verdict, with no spec."""
