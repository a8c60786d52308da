"""Plans as plain values."""
from __future__ import annotations

import csv
import io
import json
from ctypes import c_size_t
from dataclasses import dataclass, field
from typing import Any, Mapping, NamedTuple

from ._library import Owned, PathLike, Task, Text, call, encode, library, unguarded
from ._notebook import plan_html
from ._scenario import ScenarioLike, opened, plain


@dataclass(frozen=True)
class Window:
    """One sender on the air. `size_mbit` is that of the whole piece."""

    transfer: str
    piece: int
    sender: str
    receiver: str
    start_s: float
    end_s: float
    size_mbit: float


class Power(NamedTuple):
    """A stretch of a window at one power."""

    transfer: str
    piece: int
    sender: str
    receiver: str
    start_s: float
    end_s: float
    power_dbm: float


@dataclass(frozen=True, init=False)
class Plan:
    """Get one from `plan`, `replan` or `Plan.load`. To edit one, use `to_dict` and `from_dict`."""

    status: str
    interference_dbm: float | None
    lower_bound_dbm: float | None
    objective_value: float | None  # seconds, Mbit or joules, for time, volume or energy
    reason: str | None
    limited_by: tuple[str, ...]  # the transfers that set the peak, or make a plan impossible
    windows: tuple[Window, ...] = field(repr=False)
    _json: str = field(repr=False, compare=False)

    def __init__(self, *arguments: object, **fields: object) -> None:
        raise TypeError("make a Plan with Plan.from_dict or Plan.load")

    @staticmethod
    def from_dict(fields: Mapping[str, Any]) -> Plan:
        return from_c(_parse(json.dumps(plain(fields, "plan"))))

    @staticmethod
    def load(path: PathLike) -> Plan:
        owned = Owned(library.skf_plan_free)
        call(library.skf_plan_read, encode(path), owned.out)
        return from_c(owned)

    def save(self, path: PathLike) -> None:
        """Replaces the file whole, or leaves it as it was."""
        call(library.skf_text_save, encode(self._json), encode(path))

    def to_dict(self) -> dict[str, Any]:
        """Every field of the plan's file."""
        return dict(json.loads(self._json))

    @property
    def routes(self) -> dict[str, list[tuple[str, ...]]]:
        """For each transfer, the nodes that each of its pieces passes, from first to last."""
        return {transfer["id"]: [_route(piece) for piece in transfer["pieces"]]
                for transfer in self.to_dict()["transfers"]}

    @property
    def iterations_dbm(self) -> list[float | None]:
        """With the method "paper", the interference after each of its iterations."""
        return list(self.to_dict().get("iterations_dbm", ()))

    def powers(self, scenario: ScenarioLike) -> list[Power]:
        """Each sender's powers in order of time, as in the exported schedule.

        Adaptive power follows the fading, so it is given as its mean in dBm.
        """
        task, source, shown, text = Task({}), opened(scenario), to_c(self), Text()
        task.run(library.skf_export, source.pointer, shown.pointer, b"schedule", task.options,
                 text.out)
        return [Power(unguarded(row["transfer"]), int(row["piece"]) - 1, unguarded(row["node"]),
                      unguarded(row["to"]), float(row["start_s"]), float(row["end_s"]),
                      float(row["power_dbm"]))
                for row in csv.DictReader(io.StringIO(str(text)))]

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        return plan_html(self.to_dict(), self.windows)


def _route(piece: Mapping[str, Any]) -> tuple[str, ...]:
    hops = piece["hops"]
    return (hops[0]["from"], *(hop["to"] for hop in hops)) if hops else ()


def from_c(owned: Owned) -> Plan:
    text = Text()
    call(library.skf_plan_json, owned.pointer, text.out)
    windows: list[Window] = []
    while found := library.skf_plan_window(owned.pointer, c_size_t(len(windows))):
        at = found.contents
        windows.append(Window(at.transfer.decode(), at.piece, at.sender.decode(),
                              at.receiver.decode(), at.start_s, at.end_s, at.size_mbit))
    fields = json.loads(str(text))
    plan = object.__new__(Plan)
    for key in ("status", "interference_dbm", "lower_bound_dbm", "reason"):
        vars(plan)[key] = fields.get(key)
    vars(plan).update(objective_value=fields.get("objective", {}).get("value"),
                      limited_by=tuple(fields.get("limited_by", ())),
                      windows=tuple(windows), _json=str(text))
    return plan


def _parse(text: str) -> Owned:
    owned = Owned(library.skf_plan_free)
    call(library.skf_plan_parse, encode(text), owned.out)
    return owned


def to_c(plan: Plan) -> Owned:
    if not isinstance(plan, Plan):
        raise TypeError(f"a {type(plan).__name__} is no Plan; use Plan.load or Plan.from_dict")
    return _parse(plan._json)


def to_draft(plan: Plan | Mapping[str, Any] | PathLike) -> Owned:
    if isinstance(plan, Plan):
        return to_c(plan)
    owned = Owned(library.skf_plan_free)
    if isinstance(plan, Mapping):
        text = json.dumps({"skyferry": 1, **plain(plan, "plan")})
        call(library.skf_draft_parse, encode(text), owned.out)
    else:
        call(library.skf_draft_read, encode(plan), owned.out)
    return owned
