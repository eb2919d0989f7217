use "open_crossing_mended.rail"
arrivals at A
check no open crossing
