use "green_to_red_mended.rail"
arrivals at A
check no misleading aspect
