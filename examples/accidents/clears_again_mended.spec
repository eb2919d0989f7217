use "clears_again_mended.rail"
arrivals at A
operator sets S -> B
check no collision
