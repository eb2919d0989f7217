use "fouling_mended.rail"
arrivals at A, C
train in T2 heading D
check no collision
check no derailment
check no misrouting
