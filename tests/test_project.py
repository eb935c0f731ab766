"""The package as a whole."""

import subprocess

from processes import CLI, PATIENCE, running

import gphh
from gphh.commands import COMMANDS


def test_help_lists_every_command_and_loads_no_heavy_library():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running("-X", "importtime", CLI, "--help", **pipes) as process:
        printed, imports = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, imports[-1000:]
    assert all(f"\n  {name} " in printed for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "sympy", "matplotlib", "deap", "torch"}


def test_every_verb_of_the_python_api_is_there_and_documented():
    for name in set(gphh.__all__) - {"__version__"}:
        assert getattr(gphh, name).__doc__, name
