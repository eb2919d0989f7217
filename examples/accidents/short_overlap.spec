use "short_overlap.rail"
arrivals at A
drivers overrun 200 m
check no collision
