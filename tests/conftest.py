import pytest
from click.testing import CliRunner

from gphh.commands import main


@pytest.fixture(autouse=True)
def empty_library(tmp_path_factory, monkeypatch):
    """No test sees or changes the library of whoever runs it."""
    monkeypatch.setenv("GPHH_LIBRARY", str(tmp_path_factory.mktemp("library")))


@pytest.fixture
def gphh_cli(tmp_path, monkeypatch):
    """Runs the command in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *args: CliRunner().invoke(main, list(map(str, args)), catch_exceptions=False)
