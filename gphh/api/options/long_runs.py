"""What `evolve` and `train_drl` do alike: resume, stop at Ctrl-C, and overwrite nothing."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from gphh.errors import GphhError, Interrupted
from gphh.rules.library import AnyRule
from gphh.storage import PathLike, keep_earlier


class Resumable(Protocol):
    @property
    def unfinished(self) -> bool: ...


def keep_unfinished(path: Path, read: Callable[[Path], Resumable]) -> list[str]:
    """A forgotten `--resume` must not cost the run that it was meant to continue."""
    try:
        return keep_earlier(path) if read(path).unfinished else []
    except GphhError:
        return keep_earlier(path)


def check_resumable(shop: str, changed: bool, flag: str, wanted: int, done: int) -> None:
    """`flag` sets the length of the run, of which `done` steps are behind it."""
    if changed:
        raise GphhError(f"cannot resume: {shop} has changed since the run began")
    if done > wanted:
        raise GphhError(f"cannot resume with {flag} below the {done} already done")


def save_beside_earlier(rule: AnyRule, path: PathLike) -> list[str]:
    """Returns a note for the user if a file was in the way."""
    notes = keep_earlier(path)
    rule.save(path)
    return notes


def interrupted(rule: AnyRule, title: str, out: PathLike | None, notes: list[str]) -> Interrupted:
    """Saves the best rule so far, and says where it is."""
    if out is None:
        return Interrupted(rule, [f"{title} is this exception's `rule`."])
    notes = [*notes, *save_beside_earlier(rule, out)]
    return Interrupted(rule, [*notes, f"{title} is in {out}; --resume continues the run."])
