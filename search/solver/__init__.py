"""The best schedule for a known book: rules for a start, then simulated annealing."""
