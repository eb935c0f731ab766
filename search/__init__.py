"""Planners: searches that look ahead with a rule as their guide."""
