import json
import os
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from gphh import GphhError, load_rule
from gphh.rules.features import FEATURES
from gphh.rules.formula import Node, number
from gphh.rules.library import MANUAL_RULES, builtin_rule, library_files
from gphh.rules.routing import ROUTINGS
from gphh.rules.rule import Rule

DOCS = Path(__file__).parents[2] / "docs"


def library():
    return Path(os.environ["GPHH_LIBRARY"])


def test_lookup_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert str(load_rule("spt")) == "PT/W"
    (library() / "spt.sym").write_text("NPT")
    assert str(load_rule("spt")) == "NPT"
    Path("spt").write_text("WINQ")
    assert str(load_rule("spt")) == "WINQ"
    assert str(builtin_rule("spt")) == "PT/W"
    Path("cr").mkdir()
    assert str(load_rule("cr")) == "rDD/WKR"


def test_letter_case_and_names():
    assert load_rule("ATC") == load_rule("atc")
    assert load_rule("SL").formula == Node("SL") != load_rule("sl").formula
    assert load_rule("PT / W").name == "PT / W"
    rule = load_rule("atc")
    assert load_rule(rule) is rule


def test_built_in_rules_load_and_describe_themselves():
    assert len(MANUAL_RULES) == 10
    for name in library_files():
        assert load_rule(name).name == name
    for name in MANUAL_RULES:
        assert re.search(r"\d{4}\)", load_rule(name).header["description"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows(tmp_path, encoding):
    (tmp_path / "mine.txt").write_bytes("# note: größer\r\nPT/W\r\n".encode(encoding))
    rule = load_rule(tmp_path / "mine.txt")
    assert (str(rule), rule.name, rule.header) == ("PT/W", "mine", {"note": "größer"})


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("best.sym", "best.sym: no such file"),
        ("out/best (1).sym", "no such file"),
        ("folder/best", "no such file"),
        ("spt.sym", "no such file; the library's rule is called spt"),
        ("holthaus", "did you mean holthaus"),
        ("typo", "did you mean typo.sym?"),
        ("PT-WW", "column 4: unknown feature 'WW'"),
        ("typo.sym", "typo.sym, line 2, column 4: unknown feature"),
        ("picture.sym", "picture.sym, line 1: not UTF-8 text"),
        ("zeros.sym", "binary data"),
        ("large.sym", "too large for a rule"),
        ("empty.sym", "empty.sym: there is no formula"),
        ("(" * 20_000, "more than 150 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_loaded_gets_one_message(gphh_cli, rule, message):
    Path("folder").mkdir()
    Path("typo.sym").write_text("# name: x\nPT/WW\n")
    Path("picture.sym").write_bytes(b"\x89PNG\r\n")
    Path("zeros.sym").write_bytes(bytes(10))
    Path("large.sym").write_text(" " * 1_000_001)
    Path("empty.sym").touch()
    result = gphh_cli("show", rule)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert len(result.stderr) < 200


@pytest.mark.parametrize("given", [None, 3, Path("missing"), Path()])
def test_the_api_refuses_what_is_no_rule(given):
    with pytest.raises(GphhError):
        load_rule(given)


def test_a_rule_that_would_not_load_is_not_saved(tmp_path):
    with pytest.raises(GphhError, match="not a finite number"):
        Rule(Node("*", (Node("PT"), number(np.inf)))).save(tmp_path / "x.sym")
    assert not list(tmp_path.iterdir())


def test_add_list_use_and_remove(gphh_cli):
    text = "# tried on line 3\nPT/W   +  WINQ\n"
    Path("mine.sym").write_text(text)
    assert gphh_cli("rules", "add", "mine.sym").exit_code == 0
    assert gphh_cli("rules", "add", "-WKR/rDD", "--name", "late").exit_code == 0
    Path("mine.sym").unlink()
    assert (str(load_rule("mine")), str(load_rule("late"))) == ("PT/W + WINQ", "-WKR/rDD")
    listed = json.loads(gphh_cli("rules", "--json").stdout)["rules"]
    assert [each["name"] for each in listed if each["origin"] == "user"] == ["late", "mine"]
    assert tuple(each["name"] for each in listed[:10]) == MANUAL_RULES
    removed = json.loads(gphh_cli("rules", "--json", "remove", "mine").stdout)
    assert Path(removed["set_aside"]).read_text() == text
    assert gphh_cli("show", "mine").exit_code == 2


def test_no_rule_is_lost_by_adding_another(gphh_cli):
    gphh_cli("rules", "add", "PT", "--name", "mine")
    refused = gphh_cli("rules", "add", "W", "--name", "Mine")
    assert (refused.exit_code, str(load_rule("mine"))) == (2, "PT")
    for formula in ("W", "NPT", "mine"):
        assert "kept as" in gphh_cli("rules", "add", formula, "--name", "mine", "--force").stdout
    kept = sorted(str(load_rule(file)) for file in (library() / "removed").iterdir())
    assert (kept, str(load_rule("mine"))) == (["NPT", "PT", "W"], "NPT")


@pytest.mark.parametrize(
    "name", ["../out", "/tmp/out", "a\\b", "..", ".hidden", "", "x" * 300, "x.sym", "PT-W", "spt"]
)
def test_names_that_would_escape_or_mislead_are_refused(gphh_cli, name):
    assert gphh_cli("rules", "add", "PT", "--name", name).exit_code == 2
    assert not list(library().iterdir())


def test_remove_touches_only_the_users_library(gphh_cli):
    Path("out.sym").write_text("PT")
    assert gphh_cli("rules", "remove", Path("out").resolve()).exit_code == 2
    assert Path("out.sym").exists()
    assert "built in" in gphh_cli("rules", "remove", "spt").stderr


def test_a_damaged_file_does_not_hide_the_library(gphh_cli):
    (library() / "broken.sym").write_text("PT +")
    listed = gphh_cli("rules")
    assert listed.exit_code == 0
    assert "holthaus2" in listed.stdout
    assert "unreadable" in listed.stdout
    assert gphh_cli("rules", "remove", "broken").exit_code == 0


def test_a_library_that_cannot_be_made(gphh_cli, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("GPHH_LIBRARY", "file/library")
    assert gphh_cli("show", "spt").exit_code == 0
    assert "cannot add x" in gphh_cli("rules", "add", "PT", "--name", "x").stderr


def test_the_command_line_lists_every_feature(gphh_cli):
    listed = gphh_cli("rules", "features").stdout
    assert all(each.meaning in listed for each in FEATURES.values())


def test_the_feature_table_in_the_docs_is_current():
    page = (DOCS / "rules.md").read_text(encoding="utf-8")
    updated = runpy.run_path(str(DOCS / "update_features.py"))["updated"]
    assert updated(page) == page, "run python docs/update_features.py"


def test_the_docs_name_the_built_in_rules_and_give_the_routing_formulas():
    page = (DOCS / "rules.md").read_text(encoding="utf-8")
    written = (name for name in library_files() if not name.startswith(("gp-", "drl-")))
    assert [name for name in written if f"`{name}`" not in page] == []
    table = dict(re.findall(r"^\| `([\w-]+)`[\w, ]* \| `([^`]+)` \|$", page, re.MULTILINE))
    assert table == {name: each.formula for name, each in ROUTINGS.items()}
