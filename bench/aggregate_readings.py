"""Measures readings of the paper's aggregate baseline against its Algorithm 2, for docs/paper.md.

The paper picks a route on capacities averaged over time, but does not say at what power.
"""
import itertools
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import skyferry

STUDIES = Path(__file__).resolve().parents[1] / "studies"


def at_40_dbm(scenario: skyferry.Scenario) -> dict[str, Any]:
    """Minimises hops times the sum of inverse capacities. The source is first, the sink last."""
    with np.errstate(divide="ignore"):
        inverse = 1 / scenario.rates_mbps(power_dbm=40, capacity="approx2", threads=1).mean(axis=2)
    nodes, sink = scenario.nodes, len(inverse) - 1
    routes = [(0, *relays, sink) for count in range(sink)
              for relays in itertools.permutations(range(1, sink), count)]
    best = min(routes, key=lambda route: (len(route) - 1) * inverse[route[:-1], route[1:]].sum())
    hops = [{"from": nodes[one], "to": nodes[other]} for one, other in zip(best, best[1:])]
    return {"transfers": [{"id": "t1", "pieces": [{"hops": hops}]}]}


def gaps_db(figure: int) -> pandas.DataFrame:
    """For each task of a figure, how far each reading is above Algorithm 2."""
    study = json.loads((STUDIES / f"fig{figure}.json").read_text())
    study["methods"] = ["paper", "aggregate", at_40_dbm, "direct"]
    dbm = pandas.DataFrame(skyferry.sweep(study, rows=True)).pivot(
        index=["seed", *study["parameters"]], columns="method", values="interference_dbm")
    return dbm.drop(columns="paper").sub(dbm["paper"], axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", skyferry.Note)
    gaps = {f"Fig. {figure}": gaps_db(figure) for figure in (8, 9, 10)}
    gaps["1 s and 50 Mbit"] = gaps["Fig. 9"].query("horizon_s == 1 and size_mbit == 50")
    print(pandas.DataFrame({name: tasks.mean() for name, tasks in gaps.items()}).round(1))
