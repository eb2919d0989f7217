use "clears_again.rail"
arrivals at A
operator sets S -> B
check no collision
