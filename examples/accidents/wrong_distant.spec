use "wrong_distant.rail"
arrivals at A
check no misleading aspect
