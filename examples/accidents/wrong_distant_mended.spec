use "wrong_distant_mended.rail"
arrivals at A
check no misleading aspect
