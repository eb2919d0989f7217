# The paper's rules with 2 normal and 2 express.
use "ring.rail"
protection atp
train 2 normal in y1
train 2 express in y2

check no deadlock
check never express in loops
