"""Scenarios from files, dicts and arrays."""
from __future__ import annotations

import json
import math
import os
from array import array
from ctypes import byref, c_double, c_size_t, c_void_p
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, Iterable, Mapping, NoReturn, Union

from ._errors import BadInput
from ._library import Owned, PathLike, Task, Text, call, encode, library, names

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray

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


def _doubles(name: str, values: Any, count: int | None = None) -> array[float]:
    values = values.tolist() if hasattr(values, "tolist") else values
    if count is not None and isinstance(values, (int, float)):
        values = [values] * count
    try:
        numbers = array("d", values)
    except TypeError:
        raise BadInput(f"{name} must be one row of real numbers") from None
    if count is not None and len(numbers) != count:
        raise BadInput(f"{name} has {len(numbers)} values, but time_s has {count}")
    return numbers


def _merged(fields: Any, changes: Any) -> Any:
    """A JSON merge patch (RFC 7386)."""
    if not isinstance(changes, Mapping):
        return changes
    merged = dict(fields) if isinstance(fields, Mapping) else {}
    for key, value in changes.items():
        merged[key] = _merged(merged.get(key), value)
        if value is None:
            del merged[key]
    return merged


@dataclass(frozen=True)
class Transfer:
    """Data that must reach any one of its `sinks`."""

    id: str
    source: str
    sinks: tuple[str, ...]
    size_mbit: float
    release_s: float
    deadline_s: float


class Scenario:
    """A scenario file, or a dict of the same shape whose paths start from `folder`.

    A copy, pickled or not, reads the files that the scenario names again, from that folder.
    """

    def __init__(self, source: PathLike | Mapping[str, Any], *,
                 folder: PathLike | None = None) -> None:
        self._owned = Owned(library.skf_scenario_free)
        self._gains: dict[tuple[str, str], tuple[array[float] | None, ...]] = {}
        task = Task({})
        if isinstance(source, Mapping):
            task.run(library.skf_scenario_parse, encode(json.dumps(plain(source, "scenario"))),
                     None if folder is None else encode(folder), task.options, self._owned.out)
        elif folder is None:
            task.run(library.skf_scenario_read, encode(source), task.options, self._owned.out)
            folder = os.path.dirname(source)
        else:
            raise BadInput("paths in a scenario file start from that file, so give no folder")
        self.folder = Path(os.fsdecode(folder or "")).absolute()

    def to_dict(self) -> dict[str, Any]:
        """Every key as it was given, with paths from `folder`, and without `set_gains`' rows."""
        return dict(json.loads(library.skf_scenario_json(self._owned.pointer)))

    def replace(self, **changes: object) -> Scenario:
        """A copy with other keys, as in `replace(horizon_s=60, radio={"noise_dbm": -90})`.

        A dict is merged into the one that is there, a list is replaced, and None removes a key.
        """
        return _rebuilt(_merged(self.to_dict(), changes), self.folder, self._gains)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self.to_dict(), self.folder, self._gains)

    def set_gains(self, sender: str, receiver: str, time_s: Iterable[float],
                  gain_db: Iterable[float] | float,
                  kappa: Iterable[float] | float | None = None) -> None:
        """Sets one pair's rows of a "links" radio map, from NumPy arrays or other sequences.

        Each gain holds until the next time. Do not call this while another thread plans.
        """
        times = _doubles("time_s", time_s)
        columns = (times, _doubles("gain_db", gain_db, len(times)),
                   None if kappa is None else _doubles("kappa", kappa, len(times)))
        call(library.skf_scenario_set_gains, self._owned.pointer, encode(sender), encode(receiver),
             c_size_t(len(times)),
             *(None if row is None else (c_double * len(row)).from_buffer(row) for row in columns))
        self._gains.pop((sender, receiver), None)  # a copy sets them in the same order
        self._gains[sender, receiver] = columns

    @property
    def nodes(self) -> tuple[str, ...]:
        """The ids of the fleet, in the order of the arrays."""
        return names(library.skf_scenario_node_id, self._owned.pointer)

    @property
    def protected(self) -> tuple[str, ...]:
        """The ids of the protected nodes, which follow the fleet in gains and positions."""
        return names(library.skf_scenario_protected_id, self._owned.pointer)

    @property
    def transfers(self) -> list[Transfer]:
        """With their defaults filled in. `to_dict` has their other keys."""
        text = Text()
        call(library.skf_scenario_transfers, self._owned.pointer, text.out)
        return [Transfer(sinks=tuple(fields.pop("sinks")), **fields)
                for fields in json.loads(str(text), parse_int=float)]

    @property
    def bandwidth_mhz(self) -> float:
        return float(self.to_dict()["radio"]["bandwidth_mhz"])

    def slot_times_s(self, *, slot_s: float | None = None, threads: int | None = None,
                     **unknown: NoReturn) -> Array:
        """When each slot starts. Gains, rates and positions are those at the slot's middle."""
        count, slot_s, _ = self._slots(Task.of(locals(), also=SLOT_OPTIONS))
        import numpy
        return numpy.arange(count, dtype=numpy.float64) * slot_s

    def slot_lengths_s(self, *, slot_s: float | None = None, threads: int | None = None,
                       **unknown: NoReturn) -> Array:
        """How long each slot lasts. The last one ends at the horizon, and may be shorter."""
        count, slot_s, horizon_s = self._slots(Task.of(locals(), also=SLOT_OPTIONS))
        import numpy
        lengths_s = numpy.full(count, slot_s)
        lengths_s[-1] = horizon_s - (count - 1) * slot_s
        return lengths_s

    def positions_m(self, *, slot_s: float | None = None, threads: int | None = None,
                    **unknown: NoReturn) -> Array:
        """[node, slot, east/north/up], for `nodes` and then `protected`. NaN if none is given."""
        task = Task.of(locals(), also=SLOT_OPTIONS)
        shape = (len(self.nodes) + len(self.protected), self._slots(task)[0], 3)
        return self._array(task, shape, library.skf_scenario_positions)

    def gains_db(self, *, slot_s: float | None = None, threads: int | None = None,
                 **unknown: NoReturn) -> Array:
        """[from, to, slot], before fading. `protected` are further columns. -inf is no link."""
        return self._by_pair(Task.of(locals(), also=SLOT_OPTIONS), library.skf_scenario_gains)

    def kappas(self, *, slot_s: float | None = None, threads: int | None = None,
               **unknown: NoReturn) -> Array:
        """The shape of the Gamma fading on each of `gains_db`. 1 is Rayleigh, and inf is none."""
        return self._by_pair(Task.of(locals(), also=SLOT_OPTIONS), library.skf_scenario_kappas)

    def noise_dbm(self, *, slot_s: float | None = None, threads: int | None = None,
                  **unknown: NoReturn) -> Array:
        """[node, slot]: its noise, with the mean power of protected nodes that transmit."""
        task = Task.of(locals(), also=SLOT_OPTIONS)
        shape = (len(self.nodes), self._slots(task)[0])
        return self._array(task, shape, library.skf_scenario_noise)

    def rates_mbps(self, interference_dbm: float | None = None, *,
                   power_dbm: ArrayLike | None = None, power: str | None = None,
                   exceed: float | None = None, margin_db: float | None = None,
                   overhead: float | None = None, capacity: str | None = None,
                   slot_s: float | None = None, threads: int | None = None,
                   **unknown: NoReturn) -> Array:
        """[from, to, slot]: the rates that a plan with this interference and options counts on.

        Or give `power_dbm`, as one number or as [node, slot], for the rates of a lone sender at
        those powers, whatever the radio's cap.
        """
        task, nodes = Task.of(locals(), also=RATE_OPTIONS), len(self.nodes)
        if (interference_dbm is None) == (power_dbm is None):
            raise BadInput("give either interference_dbm or power_dbm")
        shape = (nodes, nodes, self._slots(task)[0])
        if interference_dbm is not None:
            return self._array(task, shape, library.skf_scenario_rates, c_double(interference_dbm))
        import numpy
        powers = numpy.empty(shape[1:])
        try:
            powers[:] = power_dbm
        except (TypeError, ValueError):
            raise BadInput(f"power_dbm must be numbers that fit the shape {powers.shape}") from None
        return self._array(task, shape, library.skf_scenario_rates_at_powers,
                           c_void_p(powers.ctypes.data))

    def _by_pair(self, task: Task, fill: Callable[..., int]) -> Array:
        nodes = len(self.nodes)
        return self._array(task, (nodes, nodes + len(self.protected), self._slots(task)[0]), fill)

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


def _rebuilt(fields: Mapping[str, Any], folder: Path,
             gains: Mapping[tuple[str, str], Any]) -> Scenario:
    scenario = Scenario(fields, folder=folder)
    for (sender, receiver), columns in gains.items():
        scenario.set_gains(sender, receiver, *columns)
    return scenario


ScenarioLike = Union[Scenario, PathLike, Mapping[str, Any]]


def opened(scenario: ScenarioLike) -> Owned:
    return (scenario if isinstance(scenario, Scenario) else Scenario(scenario))._owned
