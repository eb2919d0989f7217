use "single_line.rail"
train in West
train in East
check no collision
check never train in a heading b and train in d heading c
