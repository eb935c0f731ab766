"""Real processes for the tests of workers, interrupts and clusters."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

SUPPORT = Path(__file__).parent
CHECKOUT = SUPPORT.parents[1]
CLI = CHECKOUT / "cli.py"
PATIENCE = 120


@contextmanager
def running(*args, **options):
    """Python with these arguments, in a process group of its own, as a shell would start it."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(SUPPORT), str(CHECKOUT)])}
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    # A background job starts with Ctrl-C ignored, and would hand that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, *map(str, args)]
    with subprocess.Popen(command, env=environment, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
