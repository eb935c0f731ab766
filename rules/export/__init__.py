"""A rule in other languages."""
