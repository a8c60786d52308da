"""Audits, and questions of "what if"."""
from __future__ import annotations

import io
import json
import os
from csv import DictReader
from typing import Any, Iterable, Mapping, NoReturn, Sequence

from ._calls import _strings
from ._errors import Rejected
from ._library import PathLike, Task, Text, call, encode, library, unguarded
from ._plan import Plan, to_draft
from ._scenario import ScenarioLike, opened

FIGURES = ("delay_s", "interference_dbm", "mean_level_dbm", "delivered_mbit")


def audit(scenario: ScenarioLike, plan: Plan | Mapping[str, Any] | PathLike, *,
          flown: Mapping[str, PathLike] | None = None, sent: PathLike | Iterable[PathLike] = (),
          csv: PathLike | None = None, report: PathLike | None = None,
          limit_dbm: float | None = None, threads: int | None = None,
          **unknown: NoReturn) -> dict[str, Any]:
    """What a plan or a draft does as written; "kept" says if it keeps every limit and deadline.

    `flown` maps nodes to the logs of their tracks, and `sent` lists the nodes' sent.csv files.
    `csv` and `report` are paths to write.
    """
    task, source, audited = Task.of(locals(), "audit"), opened(scenario), to_draft(plan)
    tracks = [f"{node}={os.fspath(log)}" for node, log in (flown or {}).items()]
    text, files = Text(), [(csv, Text()), (report, Text())]
    try:
        task.run(library.skf_audit, source.pointer, audited.pointer, *_strings(tracks),
                 *_strings(sent), task.options, text.out,
                 *(None if path is None else content.out for path, content in files), None)
    except Rejected:
        if not text.pointer:
            raise
    for path, content in files:
        if path is not None:
            call(library.skf_text_save, content.pointer, encode(path))
    return dict(json.loads(str(text)))


def _value(column: str, field: str) -> float | str:
    return float(field) if column in FIGURES else unguarded(field)


def whatif(scenario: ScenarioLike, *, lose_each: bool | None = None,
           delay_each: float | Sequence[float] | None = None, gateways: PathLike | None = None,
           objective: str | None = None, limit_dbm: float | None = None,
           minimise: str | None = None, split: int | str | None = None, partial: bool | None = None,
           align_s: float | None = None, access: str | None = None, power: str | None = None,
           exceed: float | None = None, confidence: float | None = None,
           margin_db: float | None = None, overhead: float | None = None, method: str | None = None,
           backtracking: float | None = None, start_seed: int | None = None,
           capacity: str | None = None, slot_s: float | None = None,
           time_limit_s: float | None = None, threads: int | None = None,
           **unknown: NoReturn) -> list[dict[str, Any]]:
    """Plans the scenario as it is and with each change, with the options of `plan`.

    Returns a dict for each row of the command's CSV. An empty field is None.
    """
    task, source, text = Task.of(locals(), "whatif"), opened(scenario), Text()
    task.run(library.skf_whatif, source.pointer, task.options, text.out, None)
    return [{column: _value(column, field) if field else None for column, field in row.items()}
            for row in DictReader(io.StringIO(str(text)))]
