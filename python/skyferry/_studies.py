"""Sweeps, and the paper's experiments."""
from __future__ import annotations

import csv
import io
import json
import re
from pathlib import Path
from typing import Any, Literal, Mapping, Union, overload

from ._errors import BadInput
from ._library import PathLike, Task, Text, encode, library
from ._scenario import plain

StudyLike = Union[PathLike, Mapping[str, Any]]
TEXT_COLUMNS = ("method", "status", "reason")
NUMBER = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?|-?inf")
# A spreadsheet would take such text for a formula, so the CSV has an apostrophe before it.
GUARD = re.compile(r"^'(?=[' ]*[=+\-@])")


def _value(column: str, field: str) -> float | str | None:
    if not field:
        return None
    if column in TEXT_COLUMNS or not NUMBER.fullmatch(field):
        return GUARD.sub("", field)
    return int(field) if field.lstrip("-").isdigit() else float(field)


@overload
def sweep(study: StudyLike, output: PathLike | None = None, *, rows: Literal[False] = False,
          folder: PathLike | None = None, **options: object) -> str: ...


@overload
def sweep(study: StudyLike, output: PathLike | None = None, *, rows: Literal[True],
          folder: PathLike | None = None, **options: object) -> list[dict[str, Any]]: ...


def sweep(study: StudyLike, output: PathLike | None = None, *, rows: bool = False,
          folder: PathLike | None = None, **options: object) -> str | list[dict[str, Any]]:
    """Runs a study file, or a dict of the same shape whose paths start from `folder`.

    Returns CSV or, with `rows=True`, a dict for each run, as `pandas.DataFrame` takes them. With
    `output` the CSV is saved, and a stopped sweep resumes.
    """
    task, text = Task(options, "sweep"), Text()
    target = None if output is None else encode(output)
    if isinstance(study, Mapping):
        task.run(library.skf_sweep_from_json,
                 encode(json.dumps({"skyferry": 1, **plain(study, "study")})),
                 None if folder is None else encode(folder), target, task.options, text.out)
    elif folder is None:
        task.run(library.skf_sweep, encode(study), target, task.options, text.out)
    else:
        raise BadInput("paths in a study file start from that file, so give no folder")
    if not rows:
        return str(text)
    return [{column: _value(column, field) for column, field in row.items()}
            for row in csv.DictReader(io.StringIO(str(text)))]


def reproduce(folder: PathLike, **options: object) -> Path:
    """Runs the paper's experiments into a folder. Returns the path of the page that charts them."""
    task = Task(options, "reproduce")
    task.run(library.skf_reproduce, encode(folder), task.options)
    return Path(folder, "index.html")
