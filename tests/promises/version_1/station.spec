# Drivers make the mistakes that overlaps and approach locking are there for.
use "station.rail"
train local in West
train local in East
long trains
drivers overrun
drivers brake late

check no collision
check no derailment
check no misrouting
check no deadlock
check possible train in Main and train in Loop
check overlap_is_held: never route EastIn is in use at Main and train in TE heading Loop
