"""Guessing which offspring deserve a simulation, from how they behave."""

from collections.abc import Sequence

import numpy as np

from gphh.evolution.behaviour import Choices
from gphh.shop.instance import Floats

SURPLUS = 3
"""With a surrogate, so many offspring are bred for each one simulated."""
NEIGHBOURS = 3


def nearest_ranks(ranked: Sequence[Choices], offspring: Sequence[Choices]) -> Floats:
    """[offspring] The mean rank of the trees among `ranked` that choose most alike."""
    known = np.array(ranked)
    guesses = np.empty(len(offspring))
    for index, child in enumerate(offspring):
        differences = np.count_nonzero(known != child, axis=1)
        guesses[index] = np.argsort(differences, kind="stable")[:NEIGHBOURS].mean()
    return guesses
