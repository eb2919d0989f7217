"""Which equipment failures are dangerous, alone or together, and how often they come about."""
