use "moving_switch_mended.rail"
arrivals at A
drivers brake late
switches take time
check no collision
check no derailment
check no misrouting
