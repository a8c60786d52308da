"""Scenarios from files, dicts and arrays."""
from __future__ import annotations

import json
import math
import os
from array import array
from ctypes import byref, c_double, c_size_t, c_void_p
from numbers import Real
from typing import TYPE_CHECKING, Any, Callable, Iterable, Mapping, Union

from ._errors import BadInput
from ._library import Owned, PathLike, Task, call, encode, library, names

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

    Array = NDArray[numpy.float64]

SLOT_OPTIONS = ("slot_s", "threads")
RATE_OPTIONS = ("power", "exceed", "margin_db", "overhead", "capacity", *SLOT_OPTIONS)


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

    @property
    def nodes(self) -> tuple[str, ...]:
        """The ids of the fleet, in the order of the arrays."""
        return names(library.skf_scenario_node_id, self._owned.pointer)

    @property
    def protected(self) -> tuple[str, ...]:
        """The ids of the protected nodes, which follow the fleet in gains and positions."""
        return names(library.skf_scenario_protected_id, self._owned.pointer)

    def slot_times_s(self, **options: object) -> Array:
        """When each slot starts. Gains, rates and positions are those at the slot's middle."""
        import numpy
        count, slot_s, _ = self._slots(Task(options, also=SLOT_OPTIONS))
        return numpy.arange(count, dtype=numpy.float64) * slot_s

    def slot_lengths_s(self, **options: object) -> Array:
        """How long each slot lasts. The last one ends at the horizon, and may be shorter."""
        import numpy
        count, slot_s, horizon_s = self._slots(Task(options, also=SLOT_OPTIONS))
        lengths_s = numpy.full(count, slot_s)
        lengths_s[-1] = horizon_s - (count - 1) * slot_s
        return lengths_s

    def positions_m(self, **options: object) -> Array:
        """[node, slot, east/north/up], for `nodes` and then `protected`. NaN if none is given."""
        task = Task(options, also=SLOT_OPTIONS)
        shape = (len(self.nodes) + len(self.protected), self._slots(task)[0], 3)
        return self._array(task, shape, library.skf_scenario_positions)

    def gains_db(self, **options: object) -> Array:
        """[from, to, slot], before fading. `protected` are further columns. -inf is no link."""
        task, nodes = Task(options, also=SLOT_OPTIONS), len(self.nodes)
        shape = (nodes, nodes + len(self.protected), self._slots(task)[0])
        return self._array(task, shape, library.skf_scenario_gains)

    def rates_mbps(self, interference_dbm: float, **options: object) -> Array:
        """[from, to, slot]: the rates that a plan with this interference and options counts on."""
        task, nodes = Task(options, also=RATE_OPTIONS), len(self.nodes)
        return self._array(task, (nodes, nodes, self._slots(task)[0]), library.skf_scenario_rates,
                           c_double(interference_dbm))

    def _slots(self, task: Task) -> tuple[int, float, float]:
        count, slot_s, horizon_s = c_size_t(), c_double(), c_double()
        call(library.skf_scenario_slots, self._owned.pointer, task.options, byref(count),
             byref(slot_s), byref(horizon_s))
        return count.value, slot_s.value, horizon_s.value

    def _array(self, task: Task, shape: tuple[int, ...], fill: Callable[..., int],
               *arguments: object) -> Array:
        import numpy
        values = numpy.empty(shape)
        task.run(fill, self._owned.pointer, *arguments, task.options,
                 c_void_p(values.ctypes.data), c_size_t(values.size))
        return values

    def __reduce__(self) -> Any:
        raise TypeError("a Scenario cannot be copied or pickled; pass its path or dict")


ScenarioLike = Union[Scenario, PathLike, Mapping[str, Any]]


def opened(scenario: ScenarioLike) -> Owned:
    return (scenario if isinstance(scenario, Scenario) else Scenario(scenario))._owned
