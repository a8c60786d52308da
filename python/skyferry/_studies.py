"""Sweeps, and the paper's experiments."""
from __future__ import annotations

import csv
import io
import json
import os
import re
import warnings
from contextlib import contextmanager
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_void_p
from functools import partial
from pathlib import Path
from typing import Any, Iterator, Literal, Mapping, NoReturn, Union, overload

from ._errors import BadInput, Note
from ._library import CError, PathLike, Task, Text, encode, library, unguarded
from ._methods import Function, Lost, draft_of, name_of, version_of, without_settings, workers
from ._scenario import Scenario, plain

StudyLike = Union[PathLike, Mapping[str, Any]]
TEXT_COLUMNS = ("method", "status", "reason")
NUMBER = re.compile(r"-?\d+(\.\d*)?(e[-+]?\d+)?|-?inf")
MethodCallback = CFUNCTYPE(c_int, c_void_p, c_char_p, c_char_p, c_char_p, c_void_p, POINTER(CError))
REJECTED, STOPPED = 1, 4


def _value(column: str, field: str) -> float | str | None:
    if not field:
        return None
    if column in TEXT_COLUMNS or not NUMBER.fullmatch(field):
        return unguarded(field)
    return int(field) if field.lstrip("-").isdigit() else float(field)


def _take_functions(study: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Function]]:
    """The study as the library takes it, and its functions by name."""
    fields: dict[str, Any] = {"skyferry": 1, **study}
    functions = {}
    if isinstance(study.get("methods"), (list, tuple)):
        fields["methods"] = methods = list(study["methods"])
        for index, method in enumerate(methods):
            entry = dict(method) if isinstance(method, Mapping) else {"method": method}
            if callable(entry.get("method")):
                function = entry.pop("method")
                methods[index] = {"name": name_of(function), **entry,
                                  "function": version_of(function)}
                functions[methods[index]["name"]] = function
    return fields, functions


def _draft_text(functions: Mapping[str, Function], name: str, scenario: bytes,
                folder: str) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Note)  # as for the study's other methods
        opened = Scenario(json.loads(scenario), folder=folder)
    return json.dumps({"skyferry": 1, **without_settings(draft_of(functions[name], opened))})


@contextmanager
def _serving(task: Task, functions: Mapping[str, Function], threads: int | None) -> Iterator[None]:
    """Meanwhile, each of the study's threads hands its functions to a process, and waits."""
    if not functions:
        yield
        return
    failures: list[BaseException] = []

    def on_method(user: int, name: bytes, scenario: bytes, folder: bytes, draft: int,
                  error: Any) -> int:
        try:
            text = submit(name.decode(), scenario, os.fsdecode(folder)).result()
            return int(library.skf_draft_parse(encode(text), c_void_p(draft), error))
        except Lost as lost:
            error.contents.message = str(lost).encode()
            return REJECTED
        except BaseException as failure:  # it cannot pass through the library
            failures.append(failure)
            return STOPPED

    callback = MethodCallback(on_method)
    library.skf_options_on_method(task.options, callback, None)
    with workers(partial(_draft_text, functions), threads) as submit:
        try:
            yield
        except Exception as stopped:
            raise (failures[0] if failures else stopped) from None


@overload
def sweep(study: StudyLike, output: PathLike | None = None, *, rows: Literal[False] = False,
          folder: PathLike | None = None, shard: str | None = None,
          threads: int | None = None) -> str: ...


@overload
def sweep(study: StudyLike, output: PathLike | None = None, *, rows: Literal[True],
          folder: PathLike | None = None, shard: str | None = None,
          threads: int | None = None) -> list[dict[str, Any]]: ...


def sweep(study: StudyLike, output: PathLike | None = None, *, rows: bool = False,
          folder: PathLike | None = None, shard: str | None = None, threads: int | None = None,
          **unknown: NoReturn) -> str | list[dict[str, Any]]:
    """Runs a study file, or a dict of the same shape whose paths start from `folder`.

    A dict's methods may be functions from a Scenario to a draft, which run in `threads` processes.
    Returns CSV or, with `rows=True`, a dict for each run, as `pandas.DataFrame` takes them. With
    `output` the CSV is saved, and a stopped sweep resumes.
    """
    task, text = Task.of(locals(), "sweep"), Text()
    target = None if output is None else encode(output)
    if isinstance(study, Mapping):
        fields, functions = _take_functions(study)
        with _serving(task, functions, threads):
            task.run(library.skf_sweep_from_json, encode(json.dumps(plain(fields, "study"))),
                     None if folder is None else encode(folder), target, task.options, text.out)
    elif folder is None:
        task.run(library.skf_sweep, encode(study), target, task.options, text.out)
    else:
        raise BadInput("paths in a study file start from that file, so give no folder")
    if not rows:
        return str(text)
    return [{column: _value(column, field) for column, field in row.items()}
            for row in csv.DictReader(io.StringIO(str(text)))]


def reproduce(folder: PathLike, *, quick: bool | None = None, threads: int | None = None,
              **unknown: NoReturn) -> Path:
    """Runs the paper's experiments into a folder. Returns the path of the page that charts them."""
    task = Task.of(locals(), "reproduce")
    task.run(library.skf_reproduce, encode(folder), task.options)
    return Path(folder, "index.html")
