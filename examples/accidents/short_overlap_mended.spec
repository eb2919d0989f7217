use "short_overlap_mended.rail"
arrivals at A
drivers overrun 200 m
check no collision
