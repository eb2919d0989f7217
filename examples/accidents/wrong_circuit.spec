use "wrong_circuit.rail"
arrivals at A, C
check no collision
check no derailment
check no misrouting
