"""Compiled code on disk. Each test has an install of its own, and compiles only a small kernel."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import PATIENCE, running

CHECKOUT = Path(__file__).parents[2]
ANNOUNCEMENT = "Compiling for this machine"
RANK = """
import json, numpy as np
from gphh.search import actions

order = np.zeros(3, np.int64)
actions.rank(np.array([5.0, 3.0, 4.0]), order)
hits = sum(actions.rank.stats.cache_hits.values())
print(json.dumps({"result": order.tolist(), "hits": hits, "file": actions.__file__}))
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """The package as pip lays it out."""
    package, skipped = tmp_path / "site" / "gphh", shutil.ignore_patterns("__pycache__")
    shutil.copytree(CHECKOUT / "gphh", package, ignore=skipped)
    for name in ("rules", "search", "data"):
        shutil.copytree(CHECKOUT / name, package / name, ignore=skipped)
    monkeypatch.setenv("GPHH_CACHE", str(tmp_path / "cache"))
    return package


def run_together(install, *scripts):
    """What each script printed as JSON, with its messages."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        started = [running("-c", script, cwd=install.parent, **pipes) for script in scripts]
        processes = list(map(stack.enter_context, started))
        outputs = [process.communicate(timeout=PATIENCE) for process in processes]
    assert not any(process.returncode for process in processes), outputs
    return [json.loads(printed) | {"messages": messages} for printed, messages in outputs]


def test_a_read_only_install_compiles_once_though_two_processes_start_together(install):
    paths = [install, *install.rglob("*")]
    for path in paths:
        path.chmod(0o555)
    racing = run_together(install, RANK, RANK)
    (later,) = run_together(install, RANK)
    for path in paths:
        path.chmod(0o755)
    assert [each["result"] for each in (*racing, later)] == [[1, 2, 0]] * 3
    assert any(each["messages"].count(ANNOUNCEMENT) == 1 for each in racing)
    assert (later["hits"], later["messages"]) == (1, "")
    assert Path(later["file"]).resolve().is_relative_to(install.resolve())
    # Permissions do not hold back an administrator, so see that nothing was kept there.
    assert not list(install.rglob("*.nb[ic]"))


def test_without_a_writable_cache_it_runs_and_says_what_to_do(install):
    Path(os.environ["GPHH_CACHE"]).write_text("a file where the folder should be")
    (run,) = run_together(install, RANK)
    assert run["result"] == [1, 2, 0]
    assert "set GPHH_CACHE" in run["messages"]


def test_a_kernel_is_not_stale_after_a_change_to_a_helper_in_another_file(install):
    (install / "engine" / "draws.py").write_text(
        "from gphh.engine.jit.compiler import kernel\n"
        "from gphh.engine.floor import uniform\n"
        "first = kernel(lambda: uniform(1))\n"
    )
    script = "from gphh.engine.draws import first; print('{\"result\": %r}' % first())"
    (before,) = run_together(install, script)
    with (install / "engine" / "floor.py").open("a") as source:
        source.write("uniform = inline(lambda key: 7.0)\n")
    (after,) = run_together(install, script)
    assert before["result"] < 1
    assert after["result"] == 7


@pytest.mark.parametrize("kept", [0, 2000])
def test_a_damaged_file_is_replaced(install, kept):
    run_together(install, RANK)
    (stored,) = Path(os.environ["GPHH_CACHE"]).iterdir()
    stored.write_bytes(stored.read_bytes()[:kept])
    (healing,), (healed,) = run_together(install, RANK), run_together(install, RANK)
    assert [(run["result"], run["hits"]) for run in (healing, healed)] == [
        ([1, 2, 0], 0),
        ([1, 2, 0], 1),
    ]


def test_code_for_another_processor_is_not_used(install, monkeypatch):
    run_together(install, RANK)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert run_together(install, RANK)[0]["hits"] == 0


@pytest.mark.parametrize("source", ["rules/features.py", "engine/jit/lanes.py"])
def test_a_change_in_any_folder_reaches_the_kernels_that_import_it(install, source):
    script = (
        "import json; from gphh.engine.jit.cache import source_digest\n"
        "print(json.dumps({'digest': source_digest('gphh.search.actions')}))"
    )
    before = run_together(install, script)
    with (install / source).open("a") as file:
        file.write("# changed")
    assert run_together(install, script) != before
