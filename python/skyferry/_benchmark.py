"""The frozen suites, and how far a method is from their best known plans."""
from __future__ import annotations

import csv
import io
import json
import os
import time
import warnings
from concurrent.futures import as_completed
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Mapping

from ._calls import evaluate, plan, verify
from ._errors import BadInput, Note, Rejected
from ._library import PathLike, Task, call, encode, library
from ._methods import Lost, Method, draft_of, name_of, version_of, without_settings, workers
from ._plan import Plan
from ._scenario import Scenario

SUITES = ("single", "whole", "stream", "wifi", "shared")
DECIMALS = 6  # of a dB, as in a study's rows
LEVELS_DBM, LEVEL_STEP_DB = (-300.0, 100.0), 1e-3


@dataclass(frozen=True)
class Instance:
    """One problem of a suite. `options` are those of `plan` that complete its rules."""

    name: str
    scenario: Scenario = field(repr=False)
    options: dict[str, Any]
    best_known_dbm: float
    bound_dbm: float  # proven: no plan interferes less
    checksum: str  # of the scenario, the options and the gains


def _read(suite: str) -> Any:
    if suite not in SUITES:
        raise BadInput(f"there is no suite {suite!r}; choose among {', '.join(SUITES)}")
    return json.loads((Path(__file__).parent / "suites" / f"{suite}.json").read_text())


def instances(suite: str = "single") -> list[Instance]:
    """The instances of "single", "whole", "stream", "wifi" or "shared"."""
    stored = _read(suite)
    return [Instance(scenario=Scenario(fields.pop("scenario")), options=dict(stored["options"]),
                     **fields) for fields in stored["instances"]]


def _least_verified_dbm(scenario: Scenario, draft: Mapping[str, Any],
                        options: Mapping[str, Any]) -> float:
    """One level does not fix the powers of shared air, so the draft's own powers are checked."""
    def check(level_dbm: float) -> None:
        verify(scenario, Plan.from_dict({"skyferry": 1, "status": "feasible", "options": options,
                                         "whole_slots": True, "interference_dbm": level_dbm,
                                         **draft}))

    fails_dbm, works_dbm = LEVELS_DBM
    check(works_dbm)
    while works_dbm - fails_dbm > LEVEL_STEP_DB:
        middle_dbm = (fails_dbm + works_dbm) / 2
        try:
            check(middle_dbm)
            works_dbm = middle_dbm
        except Rejected:
            fails_dbm = middle_dbm
    return works_dbm


def _score(scenario: Scenario, answer: Plan | dict[str, Any], options: Mapping[str, Any]) -> float:
    if not isinstance(answer, Plan):
        routes = without_settings(answer)
        if options.get("access") == "shared" and routes != answer:
            return _least_verified_dbm(scenario, answer, options)
        exclusive = {name: value for name, value in options.items() if name != "access"}
        answer = evaluate(scenario, routes, threads=1, **exclusive)
    if answer.reason or answer.interference_dbm is None:
        raise Lost(answer.reason or "it found no plan")
    return answer.interference_dbm


def _run(methods: Mapping[str, Method], options: Mapping[str, Any], name: str,
         instance: Mapping[str, Any]) -> dict[str, Any]:
    row = {"instance": instance["name"], "method": name, "interference_dbm": None,
           "best_known_dbm": instance["best_known_dbm"], "bound_dbm": instance["bound_dbm"],
           "gap_db": None, "seconds": None, "reason": None}
    method, scenario = methods[name], Scenario(instance["scenario"])
    started_s = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Note)
            try:
                answer: Plan | dict[str, Any] = (
                    draft_of(method, scenario) if callable(method)
                    else plan(scenario, method=method, minimise="peak", threads=1, **options))
            finally:
                row["seconds"] = round(time.perf_counter() - started_s, DECIMALS)
            dbm = round(_score(scenario, answer, options), DECIMALS)
        row.update(interference_dbm=dbm, gap_db=round(dbm - row["best_known_dbm"], DECIMALS))
    except (Lost, Rejected, BadInput) as failure:
        row["reason"] = str(Lost(str(failure)))
    return row


class Journal:
    """Finished rows, kept beside the output so that a killed run resumes."""

    def __init__(self, output: PathLike | None, methods: Mapping[str, Method]) -> None:
        is_file = output is not None and (os.path.isfile(output) or not os.path.exists(output))
        self.output, self.path = output, Path(f"{output}.partial") if is_file else None
        self.versions = {name: version_of(method) for name, method in methods.items()}
        self.rows: dict[tuple[str, str], dict[str, Any]] = {}
        if self.path is None:
            return
        self.path.touch()
        *lines, unfinished = self.path.read_bytes().split(b"\n")
        try:
            for version, row in map(json.loads, lines):
                if self.versions.get(row["method"]) == version:
                    self.rows[row["method"], row["instance"]] = row
        except (ValueError, KeyError, TypeError):
            raise BadInput(f"{self.path}: it is not a benchmark's journal; delete it, or choose "
                           "another output") from None
        os.truncate(self.path, self.path.stat().st_size - len(unfinished))

    def add(self, row: dict[str, Any]) -> None:
        self.rows[row["method"], row["instance"]] = row
        if self.path:
            with self.path.open("a") as file:
                print(json.dumps([self.versions[row["method"]], row]), file=file)

    def save(self, rows: list[dict[str, Any]]) -> None:
        """Writes the output, and removes the journal."""
        if self.output is not None:
            text = io.StringIO()
            writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            call(library.skf_text_save, encode(text.getvalue()), encode(self.output))
        if self.path:
            self.path.unlink()


def run_suite(methods: Mapping[str, Method], suite: str, output: PathLike | None,
              threads: int | None) -> list[dict[str, Any]]:
    """A row for each method and instance, in that order."""
    stored = _read(suite)
    for method in methods.values():
        if not (isinstance(method, str) or callable(method)):
            raise BadInput(f"{method!r:.60} is neither a method's name nor a function")
        # The library refuses an unknown name, and a wrong count.
        Task({"method": None if callable(method) else method, "threads": threads}, "plan")
    journal = Journal(output, methods)
    runs = [(name, instance) for name in methods for instance in stored["instances"]]
    with workers(partial(_run, methods, stored["options"]), threads) as submit:
        pending = (submit(name, instance) for name, instance in runs
                   if (name, instance["name"]) not in journal.rows)
        for done in pending if threads == 1 else as_completed(list(pending)):
            journal.add(done.result())
    rows = [journal.rows[name, instance["name"]] for name, instance in runs]
    journal.save(rows)
    return rows


def benchmark(method: Method, suite: str = "single", *, output: PathLike | None = None,
              threads: int | None = None) -> list[dict[str, Any]]:
    """Runs a method's name, or a function from a Scenario to a draft, on a frozen suite.

    Gives a dict for each instance, with "instance", "method", "interference_dbm",
    "best_known_dbm", "bound_dbm", "gap_db", and the "seconds" that the method took before it was
    scored. Where it has no plan, raises an error or breaks a rule, the gap is None and "reason"
    says why.

    It runs in `threads` processes, by default one for each core. With `output` the rows are saved
    as CSV, and a stopped run resumes.
    """
    return run_suite({name_of(method): method}, suite, output, threads)
