# Any number of trains, with every delay of the world that the table is there to cover.
use "../layouts/whole_table.rail"
arrivals at West
length train 300 m
switches take time
drivers overrun every signal
drivers brake late
drivers stop within 90 s

check no collision
check no derailment
check no misrouting
check no open crossing
check no misleading aspect
check all trains can leave
