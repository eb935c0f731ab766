"""Clocks and tables for the benchmark's sections."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
GPHH = (sys.executable, str(CHECKOUT / "cli.py"))

RULES = {
    "spt": "PT/W",
    "tree": "(WINQ+PT)/W/W*PT/W*PT - max((WINQ+PT)/W/WKR*rFDD/W, TIS/((WINQ+PT)/W))"
    " + min(NINQ, NPT)*(WIQ-SL)/(NIQ+NOR)",
    "route": "PT*(PT + WIQ + 2*WAHEAD + 2*WINB + 6*BWK - WKR)/W",
}
"""A tiny rule, a large one on cheap features, and one whose features look along the route."""


def scaled(count: int, scale: float, least: int = 1) -> int:
    return max(least, round(count * scale))


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def command_seconds(line: str, folder: str | None = None) -> float:
    """The wall-clock time of a `gphh` command in a new process."""
    began = time.perf_counter()
    output_of([*GPHH, *line.split()], folder)
    return time.perf_counter() - began


def command_megabytes(line: str) -> float:
    """A command's peak memory. A process inherits its parent's peak, so a small one starts it."""
    launcher = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = int(output_of([sys.executable, "-c", launcher, *GPHH, *line.split()]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def output_of(command: Sequence[str], folder: str | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def print_table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, with numbers to three digits."""
    print(f"\n{caption}\n")
    for row in chain([columns, ["---", *["--:"] * (len(columns) - 1)]], rows):
        print("|", " | ".join(map(_cell, row)), "|", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"
    return str(value)
