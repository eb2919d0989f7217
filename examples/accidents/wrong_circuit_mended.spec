use "wrong_circuit_mended.rail"
arrivals at A, C
check no collision
check no derailment
check no misrouting
