"""Planner settings as a TOML file."""

import json
import tomllib
from dataclasses import asdict, fields
from pathlib import Path

from gphh.errors import GphhError, suggestion
from gphh.search.settings import Settings
from gphh.storage import PathLike, write_atomically

FORMAT = 1
MAX_BYTES = 100_000
KEYS = {field.name.replace("_", "-"): field.name for field in fields(Settings)}


def read_settings(path: PathLike) -> Settings:
    """A key that the file leaves out keeps its default."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise GphhError(f"{path}: too large for planner settings (over {MAX_BYTES:,} bytes)")
        given = tomllib.loads(content.decode("utf-8-sig"))
    except OSError as error:
        raise GphhError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise GphhError(f"{path}: not planner settings in TOML: {error}") from error
    if (version := given.pop("format", FORMAT)) != FORMAT:
        raise GphhError(f"{path}: format {version!r} is unknown; this gphh reads format {FORMAT}")
    for key in given:
        if key not in KEYS:
            raise GphhError(f"{path}: there is no setting {key!r}{suggestion(key, KEYS)}")
    try:
        return Settings(**{KEYS[key]: value for key, value in given.items()})
    except GphhError as error:
        raise GphhError(f"{path}: {error}") from error


def write_settings(path: PathLike, settings: Settings, remark: str) -> None:
    """Writes every setting, so that the file keeps its meaning when a default changes."""
    values = asdict(settings)
    lines = [f"# {''.join(filter(str.isprintable, remark))}", f"format = {FORMAT}"]
    lines += [
        f"{key} = {json.dumps(values[name])}"
        for key, name in KEYS.items()
        if values[name] is not None
    ]
    write_atomically(path, "\n".join(lines) + "\n")
