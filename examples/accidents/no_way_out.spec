use "no_way_out.rail"
train in A
check all trains can leave
check no deadlock
