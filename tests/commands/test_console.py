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
