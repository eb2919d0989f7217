use "short_timer_mended.rail"
arrivals at A
drivers brake late
drivers stop within 90 s
switches take time
check no collision
check no derailment
check no misrouting
