use "no_way_out_mended.rail"
train in A
check all trains can leave
check no deadlock
