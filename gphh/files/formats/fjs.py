"""Flexible job shops, as in Brandimarte's files.

A job is its number of operations, and for each the number of machines that can run it and that
many pairs of machine and duration.
"""

import math
from collections.abc import Iterator

from gphh.files.findings import Findings
from gphh.files.formats.benchmark import NUMBER, Line, Operations


def is_job(line: Line) -> bool:
    return _end(line) == len(line.words)


def job_lines(body: list[Line], jobs: int) -> list[Line] | None:
    """One line for each job, where some files break theirs. None if they are not these `jobs`."""
    joined: list[Line] = []
    for line in body:
        if joined and _end(joined[-1]) > len(joined[-1].words):
            joined[-1].words.extend(line.words)
        else:
            joined.append(Line(line.row, list(line.words)))
    return joined if len(joined) == jobs and all(map(is_job, joined)) else None


def read_jobs(operations: Operations, body: list[Line], machines: int, findings: Findings) -> None:
    for line in body:
        if not is_job(line):
            cause = (
                "expected a count of operations, and for each a count of machines and that many "
                "pairs; is the row cut off?"
            )
            findings.problem(operations.place, line.row, cause)
            continue
        modes = []
        for step, (first, stop) in enumerate(_operations(line), 1):
            choices: dict[str, str] = {}
            for at in range(first, stop, 2):
                machine, duration = line.words[at : at + 2]
                # Some published files list a machine twice.
                choices[machine] = min(choices.get(machine, duration), duration, key=_length)
            modes += [(machine, duration, step) for machine, duration in choices.items()]
        operations.add_job(line.row, *zip(*modes, strict=True))


def _operations(line: Line) -> Iterator[tuple[int, int]]:
    """Where each operation's pairs begin and stop, as far as the line holds their counts."""
    at = 1
    for _ in range(line.whole(0)):
        if line.whole(at) < 1:
            return
        first, at = at + 1, at + 1 + 2 * line.whole(at)
        yield first, at


def _end(line: Line) -> float:
    """How many numbers the job that begins the line has. Infinity if it does not tell."""
    stops = [stop for _, stop in _operations(line)]
    return stops[-1] if stops and len(stops) == line.whole(0) else math.inf


def _length(word: str) -> float:
    return float(word) if NUMBER.fullmatch(word) else -math.inf
