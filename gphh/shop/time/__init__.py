"""Dates, working hours, and the way between them and the engine's numbers."""
