"""Scenarios from files, dicts and arrays."""
from __future__ import annotations

import json
import math
import os
from array import array
from ctypes import c_double, c_size_t
from numbers import Real
from typing import Any, Iterable, Mapping, Union

from ._errors import BadInput
from ._library import Owned, PathLike, Task, call, encode, library


def plain(value: Any, place: str) -> Any:
    """The value in the types that JSON has."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, f"{place}.{key}") for key, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [plain(item, f"{place}[{index}]") for index, item in enumerate(value)]
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise BadInput(f"{place}: {value!r:.60} is not a finite number, text, list or dict")


def _doubles(name: str, values: Any, count: int | None = None) -> Any:
    values = values.tolist() if hasattr(values, "tolist") else values
    if count is not None and isinstance(values, (int, float)):
        values = [values] * count
    try:
        numbers = array("d", values)
    except TypeError:
        raise BadInput(f"{name} must be one row of real numbers") from None
    if count is not None and len(numbers) != count:
        raise BadInput(f"{name} has {len(numbers)} values, but time_s has {count}")
    return (c_double * len(numbers)).from_buffer(numbers)


class Scenario:
    """A scenario file, or a dict of the same shape whose paths start from `folder`."""

    def __init__(self, source: PathLike | Mapping[str, Any], *,
                 folder: PathLike | None = None) -> None:
        self._owned = Owned(library.skf_scenario_free)
        task = Task({})
        if isinstance(source, Mapping):
            task.run(library.skf_scenario_parse, encode(json.dumps(plain(source, "scenario"))),
                     None if folder is None else encode(folder), task.options, self._owned.out)
        elif folder is None:
            task.run(library.skf_scenario_read, encode(source), task.options, self._owned.out)
        else:
            raise BadInput("paths in a scenario file start from that file, so give no folder")

    def set_gains(self, sender: str, receiver: str, time_s: Iterable[float],
                  gain_db: Iterable[float] | float,
                  kappa: Iterable[float] | float | None = None) -> None:
        """Sets one pair's rows of a "links" radio map, from NumPy arrays or other sequences.

        Each gain holds until the next time. Do not call this while another thread plans.
        """
        times = _doubles("time_s", time_s)
        call(library.skf_scenario_set_gains, self._owned.pointer, encode(sender), encode(receiver),
             c_size_t(len(times)), times, _doubles("gain_db", gain_db, len(times)),
             None if kappa is None else _doubles("kappa", kappa, len(times)))

    def __reduce__(self) -> Any:
        raise TypeError("a Scenario cannot be copied or pickled; pass its path or dict")


ScenarioLike = Union[Scenario, PathLike, Mapping[str, Any]]


def opened(scenario: ScenarioLike) -> Owned:
    return (scenario if isinstance(scenario, Scenario) else Scenario(scenario))._owned
