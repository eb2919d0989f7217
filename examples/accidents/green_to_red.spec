use "green_to_red.rail"
arrivals at A
check no misleading aspect
