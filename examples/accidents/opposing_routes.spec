use "opposing_routes.rail"
arrivals at W, E
check no collision
check no derailment
check no misrouting
