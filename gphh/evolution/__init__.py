"""Genetic programming of dispatching rules."""
