use "runaway_mended.rail"
arrivals at A
train in Siding
check no collision
check no derailment
check no misrouting
