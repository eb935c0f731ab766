"""A neural policy inside the engine."""
