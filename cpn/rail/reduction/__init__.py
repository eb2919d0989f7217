"""Railways from signal to signal, where a train runs a whole route in one step."""
