"""One function for each command. `skyferry COMMAND --help` explains its options."""
from __future__ import annotations

import json
import os
from ctypes import c_char_p, c_double, c_size_t
from typing import Any, Iterable, Mapping, NoReturn

from ._errors import Rejected
from ._library import Owned, PathLike, Task, Text, call, encode, library
from ._plan import Plan, from_c, to_c, to_draft
from ._scenario import ScenarioLike, opened


def _strings(items: PathLike | Iterable[PathLike]) -> tuple[Any, c_size_t]:
    encoded = [encode(items)] if isinstance(items, (str, os.PathLike)) else list(map(encode, items))
    return (c_char_p * len(encoded))(*encoded), c_size_t(len(encoded))


def plan(scenario: ScenarioLike, *, objective: str | None = None, limit_dbm: float | None = None,
         minimise: str | None = None, split: int | str | None = None, partial: bool | None = None,
         align_s: float | None = None, access: str | None = None, power: str | None = None,
         exceed: float | None = None, confidence: float | None = None,
         margin_db: float | None = None, overhead: float | None = None, method: str | None = None,
         backtracking: float | None = None, start_seed: int | None = None,
         capacity: str | None = None, slot_s: float | None = None,
         time_limit_s: float | None = None, threads: int | None = None,
         **unknown: NoReturn) -> Plan:
    """Plans the scenario's transfers. If no plan exists, the result's status says so.

    `skyferry plan --help` explains the options, and gives the defaults that None stands for.
    """
    task = Task.of(locals(), "plan")
    source, result = opened(scenario), Owned(library.skf_plan_free)
    task.run(library.skf_solve, source.pointer, task.options, result.out)
    return from_c(result)


def replan(scenario: ScenarioLike, previous: Plan, at_s: float, *, lost: str | Iterable[str] = (),
           late: Mapping[str, float] | None = None, sent: PathLike | Iterable[PathLike] = (),
           recount: bool | None = None, partial: bool | None = None, limit_dbm: float | None = None,
           confidence: float | None = None, margin_db: float | None = None,
           overhead: float | None = None, access: str | None = None, split: int | str | None = None,
           time_limit_s: float | None = None, threads: int | None = None,
           **unknown: NoReturn) -> Plan:
    """Keeps what `previous` has sent by `at_s`, and plans the rest without the `lost` nodes.

    `late` maps nodes to the seconds that they run late. `sent` names the nodes' logs.
    """
    task = Task.of(locals(), "replan")
    source, old, result = opened(scenario), to_c(previous), Owned(library.skf_plan_free)
    delays = [f"{node}={float(late_s)!r}" for node, late_s in (late or {}).items()]
    task.run(library.skf_replan_as_flown, source.pointer, old.pointer, c_double(at_s),
             *_strings(lost), *_strings(delays), *_strings(sent), task.options, result.out)
    return from_c(result)


def evaluate(scenario: ScenarioLike, plan: Plan | Mapping[str, Any] | PathLike, *,
             split: int | str | None = None, align_s: float | None = None, power: str | None = None,
             exceed: float | None = None, margin_db: float | None = None,
             overhead: float | None = None, capacity: str | None = None,
             slot_s: float | None = None, time_limit_s: float | None = None,
             threads: int | None = None, **unknown: NoReturn) -> Plan:
    """Scores a plan of your own: the least interference at which its windows deliver.

    Hops without windows are timed first. Raises Rejected if the plan breaks a rule.
    """
    task = Task.of(locals(), "evaluate")
    source, draft, result = opened(scenario), to_draft(plan), Owned(library.skf_plan_free)
    task.run(library.skf_evaluate, source.pointer, draft.pointer, task.options, result.out)
    return from_c(result)


def verify(scenario: ScenarioLike, plan: Plan) -> None:
    """Raises Rejected, with a line for each broken rule, unless the plan holds."""
    task, source, checked, findings = Task({}), opened(scenario), to_c(plan), Text()
    try:
        task.run(library.skf_verify, source.pointer, checked.pointer, task.options, findings.out)
    except Rejected as rejected:
        raise Rejected(str(findings).strip() or str(rejected)) from None


def simulate(scenario: ScenarioLike, plan: Plan, *, runs: int | None = None,
             seed: int | None = None, threads: int | None = None,
             **unknown: NoReturn) -> dict[str, Any]:
    """Flies the plan through random fading. Has "delivered_fraction" and "exceed_fraction"."""
    task = Task.of(locals(), "simulate")
    source, flown, text = opened(scenario), to_c(plan), Text()
    task.run(library.skf_simulate, source.pointer, flown.pointer, task.options, text.out, None)
    return dict(json.loads(str(text)))


def export(scenario: ScenarioLike, plan: Plan, format: str, *, compare: bool | None = None,
           tiles: str | None = None, threads: int | None = None, **unknown: NoReturn) -> str:
    """The plan as "summary", "report", "schedule", "ion", "hdtn", "geojson" or "kml"."""
    task = Task.of(locals(), "export")
    source, shown, text = opened(scenario), to_c(plan), Text()
    task.run(library.skf_export, source.pointer, shown.pointer, encode(format), task.options,
             text.out)
    return str(text)


def export_folder(scenario: ScenarioLike, plan: Plan, format: str, folder: PathLike) -> None:
    """Writes a format that is many files: "nodes", "ion-nodes" or "replay"."""
    task, source, shown = Task({}), opened(scenario), to_c(plan)
    task.run(library.skf_export_folder, source.pointer, shown.pointer, encode(format),
             encode(folder), task.options)


def channel(scenario: ScenarioLike, *, slot_s: float | None = None, **unknown: NoReturn) -> str:
    """Every gain of the scenario, as CSV."""
    task, source, text = Task.of(locals(), "channel"), opened(scenario), Text()
    task.run(library.skf_channel, source.pointer, task.options, text.out)
    return str(text)


def track(flight: PathLike, *, params: PathLike | None = None, speed_mps: float | None = None,
          climb_mps: float | None = None, descent_mps: float | None = None,
          accel_mps2: float | None = None, pause_s: float | None = None,
          height_m: float | None = None, ground_m: float | None = None,
          autopilot: str | None = None, vehicle: str | None = None, node: str | int | None = None,
          horizon_s: float | None = None, **unknown: NoReturn) -> str:
    """The timed positions of a mission or a log, as CSV."""
    task = Task.of(locals(), "track")
    text = Text()
    task.run(library.skf_track, encode(flight), task.options, text.out)
    return str(text)


def generate(*, layout: str | None = None, seed: int | None = None, drones: int | None = None,
             towers: int | None = None, transfers: int | None = None, pairs: str | None = None,
             size_mbit: float | None = None, horizon_s: float | None = None,
             slot_s: float | None = None, side_m: float | None = None,
             **unknown: NoReturn) -> dict[str, Any]:
    """A random scenario, in the paper's setting or with `layout="city"`."""
    task = Task.of(locals(), "generate")
    text = Text()
    task.run(library.skf_generate, task.options, text.out)
    return dict(json.loads(str(text)))


def fit_map(logs: PathLike | Iterable[PathLike], output: PathLike, *,
            transmitter: Iterable[float] | str | None = None, carrier_ghz: float | None = None,
            power_dbm: float | None = None, floor_dbm: float | None = None,
            height_m: float | None = None, cell: str | int | None = None,
            **unknown: NoReturn) -> str:
    """Fits and saves a map, given `transmitter` and `carrier_ghz`. Returns its summary."""
    task = Task.of(locals(), "map fit")
    text, summary = Text(), Text()
    task.run(library.skf_map_fit, *_strings(logs), task.options, text.out, summary.out)
    call(library.skf_text_save, text.pointer, encode(output))
    return str(summary)


def query_map(map: PathLike, points: PathLike) -> str:
    """A fitted map's gain and error at each row of a CSV file, as CSV."""
    task, text = Task({}), Text()
    task.run(library.skf_map_query, encode(map), encode(points), task.options, text.out)
    return str(text)
