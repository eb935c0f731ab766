"""Finished tasks, a line of JSON each, so that a killed run loses only the work in hand."""

import hashlib
import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path

import joblib
import numpy as np

from gphh import __version__
from gphh.errors import GphhError
from gphh.experiments.runs import Reading, Task, perform
from gphh.parallel import Pool
from gphh.progress import Progress
from gphh.storage import check_writable, write_atomically

KIND = "gphh reproduce journal"
FORMAT = 1


class Journal:
    def __init__(self, path: Path) -> None:
        check_writable(path)
        if not path.exists():
            write_atomically(path, json.dumps({"kind": KIND, "format": FORMAT}))
        self.path = path
        self.readings = _read(path)
        self.performed = 0
        """How many tasks were run since it was opened."""

    def complete(self, tasks: Sequence[Task], pool: Pool, progress: Progress) -> list[Reading]:
        """A reading for each task. Only those that the journal lacks are run."""
        keys = task_keys(tasks)
        keyed = zip(keys, tasks, strict=True)
        missing = {key: task for key, task in keyed if key not in self.readings}
        finished = zip(missing, pool.map(perform, missing.values()), strict=True)
        for done, (key, reading) in enumerate(finished, start=1):
            self._append(key, reading)
            progress(done, len(missing), f"{done:,} of {len(missing):,} runs")
        return [self.readings[key] for key in keys]

    def _append(self, key: str, reading: Reading) -> None:
        """The line break goes first, so a line that a kill cut short cannot spoil the next."""
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"key": key} | reading._asdict()))
        except OSError as error:
            raise GphhError(f"cannot write {self.path}: {error.strerror}") from error
        self.readings[key] = reading
        self.performed += 1


def task_keys(tasks: Sequence[Task]) -> list[str]:
    """Digests of all that a reading depends on: the code, the instance, the rule, the settings."""
    rules = {id(task.method.rule): task.method.rule for task in tasks}
    digests = {identity: joblib.hash(rule) for identity, rule in rules.items()}

    def key(task: Task) -> str:
        rule, settings = task.method
        facts = (task.scenario, task.split, task.seed, task.moments, digests[id(rule)], settings)
        return hashlib.sha256(f"{code_digest()} {facts}".encode()).hexdigest()[:32]

    return [key(task) for task in tasks]


@cache
def code_digest() -> str:
    """Changes with the source, as it does in a checkout while the version stays the same."""
    packages = ("gphh.shop", "gphh.rules", "gphh.engine", "gphh.search")
    sources = [path for each in packages for path in sorted(Path(str(files(each))).rglob("*.py"))]
    sources.append(Path(__file__).with_name("runs.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return f"{__version__} {np.__version__} {digest}"


def _read(path: Path) -> dict[str, Reading]:
    try:
        first, *lines = path.read_bytes().split(b"\n")
        label = json.loads(first)
        if label["kind"] != KIND:
            raise ValueError("another kind of file")
        if label["format"] != FORMAT:
            raise GphhError(
                f"{path}: format {label['format']!r} is unknown; this gphh reads format {FORMAT}"
            )
    except OSError as error:
        raise GphhError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise GphhError(
            f"{path}: not a journal of gphh reproduce; move it, or give another --out"
        ) from error
    return dict(filter(None, map(_entry, lines)))


def _entry(line: bytes) -> tuple[str, Reading] | None:
    """None for a damaged line, whose task is then run again."""
    try:
        entry = json.loads(line)
        values = [float(value) for value in entry["values"]]
        return str(entry["key"]), Reading(values, int(entry["decisions"]), float(entry["seconds"]))
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
