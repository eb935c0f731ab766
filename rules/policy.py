"""A dispatching policy: a small neural network that picks one of four candidates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from gphh.storage import PathLike

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Layer = tuple[NDArray[np.float32], NDArray[np.float32]]
    """Weights [outputs, inputs] and biases [outputs]."""

CANDIDATES = (
    "least duration/weight",
    "least remaining work/weight",
    "least slack",
    "next centre clears soonest",
)
"""How the network's choices are picked from the queue, in turn and without replacement."""
COLUMNS = (
    "duration",
    "remaining work",
    "slack",
    "time for the next centre to clear",
    "time in the queue",
    "weight",
)
ROWS = len(CANDIDATES) + 1
"""The last row is the next job to arrive from another machine."""
WIDTHS = (ROWS * len(COLUMNS), 64, 48, 48, 36, 24, 12, len(CANDIDATES))
SHAPES = tuple((outputs, inputs) for inputs, outputs in pairwise(WIDTHS))
PARAMETERS = sum(outputs * (inputs + 1) for outputs, inputs in SHAPES)
NORM_EPSILON = 1e-5


@dataclass(frozen=True, repr=False)
class Policy:
    """The candidate with the highest output of the network goes first."""

    parameters: bytes
    """Each layer's weights, then its biases, as 32-bit floats. Bytes compare and hash by value."""
    name: str = ""
    mean_time: float | None = None
    """The mean duration that it was trained on. It sees any shop's times in that shop's mean."""
    header: Mapping[str, str] = field(default_factory=dict, hash=False)
    """What else is known about it, such as `scenario` and `command`."""

    @classmethod
    def of(cls, arrays: Iterable[NDArray[Any]]) -> Policy:
        """The policy with these weights and biases, layer by layer."""
        return cls(b"".join(array.astype("<f4").tobytes() for array in arrays))

    @property
    def vector(self) -> NDArray[np.float32]:
        """[parameters]"""
        import numpy as np

        return np.frombuffer(self.parameters, "<f4")

    @property
    def layers(self) -> list[Layer]:
        import numpy as np

        rest, layers = self.vector, []
        for outputs, inputs in SHAPES:
            weights, biases, rest = np.split(rest, [outputs * inputs, outputs * (inputs + 1)])
            layers.append((weights.reshape(outputs, inputs), biases))
        return layers

    def save(self, path: PathLike) -> None:
        """Writes the policy as an `.npz` file."""
        from gphh.rules.policy_file import save_policy

        save_policy(self, path)

    def __str__(self) -> str:
        return f"a neural network with layers {'-'.join(map(str, WIDTHS))}"

    def __repr__(self) -> str:
        return f"<Policy {self.name}>" if self.name else "<Policy>"
