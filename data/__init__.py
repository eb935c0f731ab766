"""Scenario files and a sample order book."""
