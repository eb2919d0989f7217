use "short_loop_mended.rail"
length train 600 m
train in West
train in East
check no collision
check no deadlock
