"""The field's text formats: OR-Library (JSPLIB), Taillard, and Singer and Pinedo."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from gphh.files.findings import Findings, Unreadable, quoted
from gphh.files.formats import fjs
from gphh.files.formats.benchmark import Line, Operations, choose_instance
from gphh.files.formats.sheet import TITLE_ROWS
from gphh.files.table.columns import Column, Table, unfinished_note
from gphh.phrases import counted, listing

SIZE = re.compile(r"\d{1,9}\s+\d{1,9}(\s+[\d.]+){0,4}|\d{1,9}\s+\d{1,9}\s+\d+,\d+", re.ASCII)
NAMED = re.compile(r"instance\s+(\S+)")
TAILLARD = "nb of jobs"


def is_benchmark(text: str) -> bool:
    """Whether the first line of numbers gives a size, and is not just a row under a header."""
    above: list[str] = []
    for line in islice(_lines(text[:100_000]), 10 * TITLE_ROWS):
        if SIZE.fullmatch(" ".join(line.words)):
            return not (len(above) == len(line.words) > 2 and "\t" in text)
        above = line.words
    return False


def read_benchmark(path: str, text: str, wanted: str | None, findings: Findings) -> Table:
    size, *lines = choose_instance(path, _instances(_lines(text)), wanted)
    jobs, machines = size.whole(0), size.whole(1)
    body = [line for line in lines if line.is_numbers]
    remarks = [line.row for line in lines if not line.is_numbers and not _is_label(line)]
    if remarks:
        findings.notes.append(f"{path}: skipped text in rows {listing(remarks)}.")
    if not text.rstrip(" \t").endswith("\n") and body and body[-1].row > text.count("\n"):
        findings.notes.append(unfinished_note(path, body[-1].row))
    name, read = _format(path, size, lines, body)
    if read is fjs.read_jobs:
        body = fjs.job_lines(body, jobs) or body
    findings.facts["format"] = name
    expected = 2 * jobs if read is _taillard else jobs
    if len(body) != expected:
        cause = f"row {size.row} announces {counted(jobs, 'job')}, which need {expected:,} rows"
        if len(body) > expected:
            raise Unreadable(path, body[expected].row, f"{cause}, but there are more")
        cause = f"{cause}, but there are {len(body):,}; is the file cut off?"
        raise Unreadable(path, (body or [size])[-1].row, cause)
    operations = Operations(path)
    read(operations, body, machines, findings)
    if "machine" in operations.columns:
        _check_machines(operations.columns["machine"], machines, findings)
    if read is _pairs and len(body) > 2 and not text.rstrip(" \t").endswith("\n"):
        _check_last_route(path, body, machines, findings)
    return operations.table(whole_dues=read is _singer_pinedo)


def _lines(text: str) -> Iterable[Line]:
    for row, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield Line(row, words)


def _instances(lines: Iterable[Line]) -> dict[str, list[Line]]:
    """Each instance from its size on. The libraries' own files hold many, each with a heading."""
    instances: dict[str, list[Line]] = {}
    name = "1"
    for line in lines:
        text = " ".join(line.words)
        if named := NAMED.fullmatch(text):
            name = named[1] if named[1] not in instances else f"{named[1]}-{line.row}"
        elif text.lower().startswith(TAILLARD):
            name = str(len(instances) + 1)
        elif name in instances or SIZE.fullmatch(text):
            instances.setdefault(name, []).append(line)
    return instances


def _is_label(line: Line) -> bool:
    return line.words[0].lower().rstrip(":") in ("times", "machines") or "+++" in line.words[0]


Reader = Callable[[Operations, list[Line], int, Findings], None]


def _format(path: str, size: Line, lines: list[Line], body: list[Line]) -> tuple[str, Reader]:
    """Goes by what most rows look like, so that a damaged row is reported as such."""
    jobs, machines = size.whole(0), size.whole(1)

    def most(fits: Callable[[Line], bool]) -> bool:
        return sum(map(fits, body)) * 2 > len(body)

    if any(line.words[0].lower() == "processing" for line in lines[:1]):
        raise Unreadable(path, size.row, "this is a flow shop matrix; gphh reads job shops")
    if any(line.words[0].lower().startswith("times") for line in lines):
        return "Taillard", _taillard
    if len(body) == 2 * jobs and all(_is_permutation(line, machines) for line in body[jobs:]):
        return "Taillard", _taillard
    plain = len(size.words) == 2 and most(lambda line: _is_pairs(line, machines))
    # A short row of pairs can be a flexible job by chance, but then no machine comes twice in it.
    revisits = any(len(set(line.words[::2])) * 2 != len(line.words) for line in body)
    if fjs.job_lines(body, jobs) and (revisits or not plain or path.lower().endswith(".fjs")):
        return "flexible job shop", fjs.read_jobs
    if plain:
        return "OR-Library", _pairs
    if most(lambda line: len(line.words) == 4 + 2 * line.whole(3)):
        return "Singer–Pinedo", _singer_pinedo
    if any(map(fjs.is_job, body[:1])) or most(fjs.is_job) or path.lower().endswith(".fjs"):
        return "flexible job shop", fjs.read_jobs
    return "OR-Library", _pairs


def _is_permutation(line: Line, machines: int) -> bool:
    numbers = {line.whole(at) for at in range(len(line.words))}
    return (
        len(line.words) == len(numbers) == machines
        and 0 <= min(numbers) <= max(numbers) <= machines
    )


def _is_pairs(line: Line, machines: int) -> bool:
    count = len(line.words)
    return count % 2 == 0 and all(line.whole(at) <= machines for at in range(0, count, 2))


def _pairs(operations: Operations, body: list[Line], machines: int, findings: Findings) -> None:
    for line in body:
        words = line.words
        if words[-2:] == ["-1", "-1"] and len(words) > 2:
            words = words[:-2]  # Some collections end each route with this pair.
        if len(words) % 2:
            cause = "the last machine has no duration: the row is cut off or a number is missing"
            findings.problem(operations.place, line.row, cause)
        else:
            operations.add_job(line.row, words[::2], words[1::2])


def _singer_pinedo(
    operations: Operations, body: list[Line], machines: int, findings: Findings
) -> None:
    for line in body:
        if line.whole(3) < 1 or len(line.words) != 4 + 2 * line.whole(3):
            cause = "expected release, due, weight, a count of operations and that many pairs"
            findings.problem(operations.place, line.row, f"{cause}; is the row cut off?")
            continue
        release, due, weight, _, *pairs = line.words
        operations.add_job(
            line.row, pairs[::2], pairs[1::2], release=release, due=due, weight=weight
        )


def _taillard(operations: Operations, body: list[Line], machines: int, findings: Findings) -> None:
    jobs = len(body) // 2
    for times, route in zip(body[:jobs], body[jobs:], strict=True):
        uneven = [line for line in (times, route) if len(line.words) != machines]
        for line in uneven:
            cause = f"expected {machines} numbers, not {len(line.words)}; is the row cut off?"
            findings.problem(operations.place, line.row, cause)
        if not uneven:
            operations.add_job(times.row, route.words, times.words)
            operations.columns["machine"].rows[-machines:] = [route.row] * machines


def _check_machines(column: Column, machines: int, findings: Findings) -> None:
    """Machines count from 0 or from 1, as the file likes."""
    numbers = {cell: Line(0, [str(cell)]).whole(0) for cell in set(column.cells)}
    first = 0 if 0 in numbers.values() else 1
    for at, cell in enumerate(column.cells):
        if first <= numbers[cell] < first + machines:
            column.cells[at] = str(numbers[cell])
        else:
            cause = f"machine {quoted(cell)} is not among {first} to {first + machines - 1}"
            column.report(findings, at, cause)


def _check_last_route(path: str, body: list[Line], machines: int, findings: Findings) -> None:
    *others, last = (len(line.words) for line in body)
    if set(others) == {2 * machines} and last < 2 * machines and last % 2 == 0:
        cause = f"the last job has {last // 2} operations of {machines}; is the file cut off?"
        findings.problem(path, body[-1].row, cause)
