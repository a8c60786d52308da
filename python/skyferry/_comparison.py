"""Methods side by side, with intervals."""
from __future__ import annotations

import importlib
import math
import statistics
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Iterable, Mapping, NamedTuple, Sequence

from ._benchmark import run_suite
from ._errors import BadInput
from ._library import PathLike
from ._methods import Method, name_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CONFIDENCE = 0.95


class Mean(NamedTuple):
    """A mean in dB, with its 95% interval by Student's t. NaN where the values are too few."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        mean, low, high = (f"{round(db, 2) + 0:.2f}" for db in self)  # never "-0.00"
        return "-" if math.isnan(self.mean) else f"{mean} [{low}, {high}]"


def _mean(values: Sequence[float]) -> Mean:
    from scipy.special import stdtrit
    count = len(values)
    mean = statistics.fmean(values) if values else math.nan
    if count < 2:
        return Mean(mean, math.nan, math.nan)
    half = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * statistics.stdev(values) / count ** 0.5
    return Mean(mean, mean - half, mean + half)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` gives. It shows itself as a table. `rows` are those of `benchmark`."""

    suite: str
    rows: list[dict[str, Any]]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.rows))

    def _rows(self, method: str) -> list[dict[str, Any]]:
        if method not in self.methods:
            raise BadInput(f"{method!r} is not among {', '.join(self.methods)}")
        return [row for row in self.rows if row["method"] == method]

    def _gaps_db(self, method: str) -> dict[str, float]:
        return {row["instance"]: row["gap_db"] for row in self._rows(method)
                if row["gap_db"] is not None}

    def gap_db(self, method: str, other: str | None = None) -> Mean:
        """How far `method` is above the best known plans, or above `other`.

        It is taken instance by instance, over those on which both have a plan.
        """
        own = self._gaps_db(method)
        base = dict.fromkeys(own, 0.0) if other is None else self._gaps_db(other)
        return _mean([db - base[instance] for instance, db in own.items() if instance in base])

    def __repr__(self) -> str:
        first, losses = self.methods[0], []
        table = [["method", "solved", "gap in dB [95%]", f"above {first} [95%]", "seconds"]]
        for method in self.methods:
            rows = self._rows(method)
            lost = [row for row in rows if row["gap_db"] is None]
            table.append([method, f"{len(rows) - len(lost)}/{len(rows)}", str(self.gap_db(method)),
                          "" if method == first else str(self.gap_db(method, first)),
                          f"{statistics.fmean(row['seconds'] for row in rows):.3f}"])
            losses += [f"{method} lost {row['instance']}: {row['reason']}" for row in lost[:1]]
        widths = [max(map(len, column)) for column in zip(*table)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        return "\n".join(lines + losses)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draws each method's mean gap and the distribution of its gaps, and saves any `path`."""
        from matplotlib.figure import Figure
        figure = Figure(figsize=(10, 4), constrained_layout=True)
        means, shares = figure.subplots(1, 2)
        end_db = 1.05 * max([0.1, *(row["gap_db"] or 0 for row in self.rows)])
        for place, method in enumerate(self.methods):
            gap, gaps_db = self.gap_db(method), sorted(self._gaps_db(method).values())
            solved = [count / len(self._rows(method)) for count in range(len(gaps_db) + 1)]
            means.plot([gap.low, gap.high], [place, place], f"|-C{place % 10}")
            means.plot(gap.mean, place, f"oC{place % 10}")
            shares.step([min([0, *gaps_db]), *gaps_db, end_db], solved + solved[-1:],
                        f"C{place % 10}", where="post", label=method)
        means.set_yticks(range(len(self.methods)), self.methods)
        means.set(xlabel="mean gap to the best known, with its 95% interval (dB)",
                  ylim=(len(self.methods) - 0.5, -0.5))
        shares.set(xlabel="gap to the best known (dB)", ylabel="share of instances within that gap")
        shares.legend(loc="lower right")
        figure.suptitle(f'The suite "{self.suite}"')
        if path is not None:
            figure.savefig(path)
        return figure


def _by_name(methods: Iterable[Method]) -> dict[str, Method]:
    named: dict[str, Method] = {}
    for method in methods:
        if name_of(method) in named:
            raise BadInput(f"two methods are called {name_of(method)}; give a dict that names each")
        named[name_of(method)] = method
    return named


def compare(methods: Iterable[Method] | Mapping[str, Method], suite: str = "single", *,
            plot: PathLike | None = None, output: PathLike | None = None,
            threads: int | None = None) -> Comparison:
    """Runs `benchmark` for several methods, as a list or by names of your choice.

    It needs SciPy, and Matplotlib to save the picture `plot`.
    """
    for module in ["scipy"] if plot is None else ["scipy", "matplotlib"]:
        importlib.import_module(module)  # so that it is missed before the work, and not after
    if isinstance(methods, str) or callable(methods):
        raise BadInput("give a list of methods, even of one")
    named = methods if isinstance(methods, Mapping) else _by_name(methods)
    if not named:
        raise BadInput("give at least one method")
    comparison = Comparison(suite, run_suite(named, suite, output, threads))
    if plot is not None:
        comparison.plot(plot)
    return comparison
