"""The spec language, whose names and conditions layouts use too, and its checks on any net."""
