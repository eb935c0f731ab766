from types import SimpleNamespace

from gphh.commands import console
from gphh.commands.console import say_table


def test_columns_line_up_whatever_the_names(capsys):
    rows = [["车床", "12", "[red]x"], ["a\nb\x1b", "3", "one\ntwo"]]
    say_table(["centre", ">n", "note"], rows, title="Title")
    assert capsys.readouterr().out.splitlines() == [
        "Title",
        "centre    n  note",
        "-------  --  ------",
        "车床     12  [red]x",
        r"a b\x1b   3  one",
        "             two",
    ]


def test_the_last_column_is_folded_to_fit_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(console, "_terminal_width", lambda: 30)
    say_table(["rule", "meaning"], [["spt", "the shortest processing time goes first"]])
    assert capsys.readouterr().out.splitlines()[2:] == [
        "spt   the shortest processing",
        "      time goes first",
    ]


def test_a_slow_start_does_not_count_in_the_time_left(capsys, monkeypatch):
    clock = iter([0, 1, 20, 21, 30])
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with console.progress_display("Planning") as progress:
        for done, status in [(0, ""), (1, ""), (2, ""), (21, "all well")]:
            progress(done, 101, status)
    assert capsys.readouterr().err.splitlines() == [
        "Planning: 1%",
        "Planning: 21%, about 40 s left (all well)",
    ]
