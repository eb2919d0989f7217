use "free_key_mended.rail"
arrivals at A
check no collision
check no derailment
check no misrouting
