use "early_release.rail"
arrivals at A
failures T1 loses shunt, T2 loses shunt
check no collision
check no derailment
check no misrouting
