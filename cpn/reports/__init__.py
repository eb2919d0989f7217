"""State-space reports and reachability graphs, as text, JSON and pictures."""
