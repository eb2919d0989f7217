"""TI21-M track circuits: their electrical model, and a monitor for their logs."""
