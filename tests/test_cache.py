"""Compiled code on disk. Each test has an install of its own, and compiles only a small kernel."""

import json
import os
import re
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest
from processes import PATIENCE, running

CHECKOUT = Path(__file__).parents[1]
ANNOUNCEMENT = "Compiling for this machine"
RANK = """
import json, numpy as np
from gphh.search import rollout

order = np.zeros(3, np.int64)
rollout.rank(np.array([5.0, 3.0, 4.0]), order)
hits = sum(rollout.rank.stats.cache_hits.values())
print(json.dumps({"result": order.tolist(), "hits": hits, "file": rollout.__file__}))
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
        "from gphh.engine.compiling import kernel\n"
        "from gphh.engine.state import uniform\n"
        "first = kernel(lambda: uniform(1))\n"
    )
    script = "from gphh.engine.draws import first; print('{\"result\": %r}' % first())"
    (before,) = run_together(install, script)
    with (install / "engine" / "state.py").open("a") as source:
        source.write("uniform = inline(lambda key: 7.0)\n")
    (after,) = run_together(install, script)
    assert before["result"] < 1
    assert after["result"] == 7


def test_every_source_of_compiled_code_names_the_folder(install):
    compiled = re.compile(
        r"^@(kernel|inline|spliced|intrinsic|feature|overload_method)", re.MULTILINE
    )
    sources = [str(path) for path in install.rglob("*.py") if compiled.search(path.read_text())]
    script = f"""
import json
from gphh.engine.compiling import cache_folder

def changes_folder(path):
    before = cache_folder()
    with open(path, "a") as source:
        source.write("# changed")
    cache_folder.cache_clear()
    return cache_folder() != before

print(json.dumps({{"missed": [path for path in {sources!r} if not changes_folder(path)]}}))
"""
    assert len(sources) > 10
    assert run_together(install, script)[0]["missed"] == []
