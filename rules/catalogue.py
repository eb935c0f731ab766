"""Listing and changing the library. A rule that is replaced or removed is set aside, not lost."""

import re
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from gphh.errors import GphhError, suggestion
from gphh.rules import library
from gphh.rules.library import (
    BUILTIN_FOLDER,
    EVERYDAY_RULES,
    MANUAL_RULES,
    AnyRule,
    RuleLike,
    rules_in,
    user_folder,
)
from gphh.rules.policy import Policy
from gphh.rules.syntax.parser import parse_rule
from gphh.rules.syntax.printer import format_rule
from gphh.storage import write_atomically

_NAME = re.compile(r"[^\W_][\w.-]{0,59}")


class ListedRule(NamedTuple):
    name: str
    origin: str
    """`user` or `built-in`."""
    nodes: int | None
    """None for a policy, and for a file that cannot be read; the description then says why."""
    description: str
    path: Path


class LibraryChange(NamedTuple):
    path: Path
    set_aside: Path | None
    """Where the rule that had this name now is."""


def list_rules() -> list[ListedRule]:
    """The manual rules, the other built-in ones, then the user's."""
    files = (
        dict.fromkeys((*MANUAL_RULES, *EVERYDAY_RULES), BUILTIN_FOLDER) | library.library_files()
    )
    entries = [_entry(name, path) for name, path in files.items()]
    return sorted(entries, key=lambda entry: entry.origin == "user")


def _entry(name: str, path: Path) -> ListedRule:
    origin = "built-in" if path.parent == BUILTIN_FOLDER else "user"
    try:
        rule = library.read_rule(path)
    except GphhError as error:
        return ListedRule(name, origin, None, f"unreadable: {error}", path)
    if isinstance(rule, Policy):
        made_for = f", trained on {rule.header['scenario']}" if "scenario" in rule.header else ""
        description = rule.header.get("description", f"A neural policy{made_for}")
        return ListedRule(name, origin, None, description, path)
    if "description" in rule.header:
        description = rule.header["description"]
    elif "scenario" in rule.header:
        description = f"Made for {rule.header['scenario']}"
    else:
        formula = str(rule).replace("\n", "; ")
        description = formula if len(formula) <= 80 else formula[:77] + "..."
    return ListedRule(name, origin, rule.nodes, description, path)


def add_rule(rule: RuleLike, *, name: str | None = None, force: bool = False) -> LibraryChange:
    """Copies a rule into the user's library, by default under the name of its file."""
    loaded, file = library.load_rule(rule), library.rule_file(rule)
    if name is None and file is None:
        kind = "policy" if isinstance(loaded, Policy) else "formula"
        raise GphhError(f"a {kind} needs a name in the library: give one with --name")
    name = file.stem if name is None and file else str(name)
    _check_name(name, force)
    try:
        # A file is copied as it is, so that its comments and layout stay.
        content = file.read_bytes() if file and file.is_file() else None
        user_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GphhError(f"cannot add {name}: {error.filename}: {error.strerror}") from error
    suffix = ".npz" if isinstance(loaded, Policy) else ".sym"
    target, old = user_folder() / f"{name}{suffix}", _user_file(name)
    set_aside = _set_aside(old) if old else None
    try:
        write_atomically(target, content or _stored(replace(loaded, name=name)))
    except GphhError:
        if old and set_aside:
            set_aside.rename(old)
        raise
    return LibraryChange(target, set_aside)


def _stored(rule: AnyRule) -> str | bytes:
    from gphh.rules.policy_file import policy_bytes

    return policy_bytes(rule) if isinstance(rule, Policy) else format_rule(rule)


def remove_rule(name: str) -> LibraryChange:
    """Takes a rule out of the user's library."""
    if file := _user_file(name):
        return LibraryChange(file, _set_aside(file))
    if name.lower() in rules_in(BUILTIN_FOLDER):
        raise GphhError(f"{name} is built in and cannot be removed")
    hint = suggestion(name, rules_in(user_folder()))
    raise GphhError(f"your library has no rule named {name!r}{hint}")


def _check_name(name: str, force: bool) -> None:
    if not _NAME.fullmatch(name) or Path(name).suffix.lower() in library.READERS:
        raise GphhError(
            f"{name!r} cannot name a rule: give --name with up to 60 letters, digits, '-', '_' "
            "and '.', with a letter or digit first and no file suffix"
        )
    built_in = name.lower() in rules_in(BUILTIN_FOLDER)
    if not built_in and not _user_file(name) and _is_formula(name):
        raise GphhError(f"{name!r} cannot name a rule, since it is a formula; give another --name")
    if _user_file(name) and not force:
        raise GphhError(f"your library already has {name}; give another --name, or --force")
    if built_in and not force:
        raise GphhError(f"{name} is a built-in rule; give another --name, or --force to hide it")


def _is_formula(text: str) -> bool:
    try:
        parse_rule(text)
    except GphhError:
        return False
    return True


def _user_file(name: str) -> Path | None:
    """Letter case does not tell names apart, as on many file systems."""
    files = rules_in(user_folder())
    alike = (file for each, file in files.items() if each.lower() == name.lower())
    return files.get(name) or next(alike, None)


def _set_aside(file: Path) -> Path:
    folder = file.parent / "removed"
    names = chain([file.name], (f"{file.stem}.{n}{file.suffix}" for n in count(1)))
    try:
        folder.mkdir(exist_ok=True)
        return file.rename(next(folder / name for name in names if not (folder / name).exists()))
    except OSError as error:
        raise GphhError(f"cannot move {file} to {folder}: {error.strerror}") from error
