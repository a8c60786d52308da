"""Plans as plain values."""
from __future__ import annotations

import json
from ctypes import c_size_t
from dataclasses import dataclass, field
from typing import Any

from ._library import Owned, PathLike, Text, call, encode, library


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


@dataclass(frozen=True)
class Plan:
    """Get one from `plan`, `replan` or `Plan.load`. `to_dict` has every field of the file."""

    status: str
    interference_dbm: float | None
    lower_bound_dbm: float | None
    reason: str | None
    windows: tuple[Window, ...] = field(repr=False)
    _json: str = field(repr=False)

    @staticmethod
    def load(path: PathLike) -> Plan:
        owned = Owned(library.skf_plan_free)
        call(library.skf_plan_read, encode(path), owned.out)
        return from_c(owned)

    def save(self, path: PathLike) -> None:
        """Replaces the file whole, or leaves it as it was."""
        call(library.skf_text_save, encode(self._json), encode(path))

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self._json))


def from_c(owned: Owned) -> Plan:
    text = Text()
    call(library.skf_plan_json, owned.pointer, text.out)
    windows: list[Window] = []
    while found := library.skf_plan_window(owned.pointer, c_size_t(len(windows))):
        at = found.contents
        windows.append(Window(at.transfer.decode(), at.piece, at.sender.decode(),
                              at.receiver.decode(), at.start_s, at.end_s, at.size_mbit))
    fields = json.loads(str(text))
    return Plan(fields["status"], fields.get("interference_dbm"), fields.get("lower_bound_dbm"),
                fields.get("reason"), tuple(windows), str(text))


def to_c(plan: Plan) -> Owned:
    owned = Owned(library.skf_plan_free)
    call(library.skf_plan_parse, encode(plan._json), owned.out)
    return owned
