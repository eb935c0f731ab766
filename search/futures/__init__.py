"""The `futures` planner, which tries candidates against sampled arrivals."""
