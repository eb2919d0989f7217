"""Proofs and traces by SAT, for nets too large to explore."""
