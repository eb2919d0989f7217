use "overrun_mended.rail"
arrivals at A
drivers overrun every signal
check no collision
