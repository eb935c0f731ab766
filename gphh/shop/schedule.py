"""When and where each operation runs."""

from dataclasses import dataclass

import numpy as np

from gphh.shop.instance import Floats, Instance, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """The outcome of a run, in the instance's time.

    A simulated instance stops with its last recorded job, so later arrivals may have operations
    that never started. Their times are NaN.
    """

    instance: Instance
    start: Floats
    """[operations]"""
    end: Floats
    """[operations]"""
    unit: Ints
    """[operations] The machine's number within its centre, from 1; 0 where never started."""

    @property
    def completion(self) -> Floats:
        """[jobs]"""
        return self.end[self.instance.routes[1:] - 1]

    @property
    def tardiness(self) -> Floats:
        """[jobs]"""
        return np.maximum(self.completion - self.instance.due, 0.0)

    @property
    def objective(self) -> float:
        """Mean weighted tardiness over the recorded jobs."""
        recorded = slice(self.instance.recorded.start, self.instance.recorded.stop)
        return float(np.mean((self.instance.weight * self.tardiness)[recorded]))
