"""What a route table provides beyond a route's own path: one module for each column."""
