use "opposing_routes_mended.rail"
arrivals at W, E
check no collision
check no derailment
check no misrouting
