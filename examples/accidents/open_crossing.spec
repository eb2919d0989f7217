use "open_crossing.rail"
arrivals at A
check no open crossing
