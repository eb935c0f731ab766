"""When and where each operation runs."""

from dataclasses import dataclass

from gphh.shop.instance import Floats, Instance, Ints


@dataclass(frozen=True, eq=False)
class Schedule:
    """The outcome of a run, in the instance's time.

    A simulated instance stops with its last recorded job, so later arrivals may have operations
    that never started. Their times are NaN.
    """

    instance: Instance
    start: Floats
    """[operations] When the machine begins, set-up included."""
    end: Floats
    """[operations]"""
    unit: Ints
    """[operations] The machine's number within its centre, from 1; 0 where never started."""
    centre: Ints
    """[operations]"""
    setup: Floats
    """[operations] The working time that went into a set-up first."""

    @property
    def duration(self) -> Floats:
        """[operations] The working time at the centre where each ran, without the set-up."""
        return self.instance.modes.duration_at(self.centre)

    @property
    def completion(self) -> Floats:
        """[jobs]"""
        return self.instance.completion(self.end)

    @property
    def tardiness(self) -> Floats:
        """[jobs]"""
        return self.instance.tardiness(self.completion)

    @property
    def objective(self) -> float:
        """The instance's objective, over the recorded jobs."""
        return self.instance.evaluate(self.completion)
