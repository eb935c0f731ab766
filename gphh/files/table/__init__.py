"""From a grid of cells to an order book."""
