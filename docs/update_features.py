"""Rewrites the feature table of rules.md from the declarations in rules/features.py."""

import re
from pathlib import Path

from gphh.rules.features import FEATURES

PAGE = Path(__file__).with_name("rules.md")
HEAD = "| feature | set | dimension | meaning |\n|---|---|---|---|\n"


def updated(page: str) -> str:
    rows = (
        f"| `{f.name}` | {f.group} | {f.dimension} | {f.meaning} |\n" for f in FEATURES.values()
    )
    before, after = re.split(re.escape(HEAD) + r"(?:\|.*\n)*", page)
    return before + HEAD + "".join(rows) + after


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
