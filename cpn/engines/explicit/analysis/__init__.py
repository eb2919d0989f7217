"""From a state space to answers: components, bounds, liveness, fairness, CTL, traces."""
