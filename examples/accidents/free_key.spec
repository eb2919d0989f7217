use "free_key.rail"
arrivals at A
check no collision
check no derailment
check no misrouting
