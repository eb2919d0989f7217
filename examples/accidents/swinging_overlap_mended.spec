use "swinging_overlap_mended.rail"
arrivals at A
drivers overrun
switches take time
check no collision
check no derailment
check no misrouting
