"""A coloured net as integer fields and events, which the kernel and the provers work on."""
