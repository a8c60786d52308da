"""Prints the results on the frozen suites, for docs/benchmark.md. Can also freeze a new suite.

A suite holds its scenarios in full, so it does not depend on the generator or on a preset.
"""
import argparse
import hashlib
import itertools
import json
import math
import warnings
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
import skyferry
from skyferry._benchmark import SUITES

Fields = dict[str, Any]
FOLDER = Path(__file__).resolve().parents[1] / "python/skyferry/suites"
OPTIONS = {"shared": {"access": "shared", "power": "scheduled", "exceed": 0.01},
           "wifi": {"power": "scheduled", "exceed": 0.01}}
ADAPTIVE = {"power": "adaptive", "capacity": "tight"}
COUNTS = {**dict.fromkeys(SUITES, 24), "single": 48}
MOST_POWER_DBM = 23  # a handset's
# 802.11ac on 20 MHz, with the standard's rates for acknowledgements.
WIFI = {"carrier_ghz": 5.2, "bandwidth_mhz": 20, "noise_dbm": -94, "max_power_dbm": 20,
        "min_power_dbm": 0, "power_step_db": 1, "guard_s": 0.1, "acknowledged": True,
        "rates": [[4.1, 5.78, 4.1], [4.7, 11.6, 4.1], [7.2, 17.4, 4.1], [10.5, 23.2, 9.2],
                  [13.6, 34.8, 9.2], [18.0, 46.4, 9.2], [19.4, 52.4, 9.2], [20.6, 58.1, 9.2],
                  [24.8, 69.7, 9.2]]}


def checksum(scenario: skyferry.Scenario, options: Fields) -> str:
    """Of the problem, and of what Skyferry makes of it: gains, fading and noise, to 0.01 dB."""
    digest = hashlib.sha256(json.dumps([scenario.to_dict(), options], sort_keys=True).encode())
    for db in (scenario.gains_db(), 10 * np.log10(scenario.kappas()), scenario.noise_dbm()):
        digest.update(np.round(db.clip(-1000, 1000) * 100).astype("<i4").tobytes())
    return digest.hexdigest()[:16]


def in_the_field(seed: int, transfers: int) -> Fields:
    """The paper's setting, with a cap on the power."""
    horizon_s = [5, 10, 20, 40][seed // 2 % 4] * (1 if transfers == 1 else 2)
    fields = skyferry.generate(seed=seed, drones=[5, 7, 9][seed % 3], transfers=transfers,
                               towers=[3, 6][seed // 8 % 2], horizon_s=horizon_s,
                               size_mbit=50 if transfers == 1 else 20, slot_s=horizon_s / 100)
    fields["radio"]["max_power_dbm"] = MOST_POWER_DBM
    return fields


def in_the_city(seed: int, transfers: int, side_m: float = 1500, slots: int = 100,
                size_mbit: float = 100) -> Fields:
    """Delivery drones that pass sensors, under 3GPP's urban model."""
    horizon_s = [150, 300][seed // 2 % 2]
    fields = skyferry.generate(layout="city", seed=seed, drones=[6, 8, 10][seed % 3], towers=5,
                               transfers=transfers, side_m=side_m, horizon_s=horizon_s,
                               size_mbit=size_mbit, slot_s=horizon_s / slots)
    fields["radio"]["max_power_dbm"] = MOST_POWER_DBM
    return fields


def draw(suite: str, seed: int) -> Fields:
    place = in_the_field if seed % 2 else in_the_city
    if suite == "single":
        fields = place(seed, 1)
        fields["transfers"][0]["size_mbit"] *= [0.5, 1, 2, 4, 8][seed % 5]
        return fields
    if suite == "wifi":
        return {**in_the_city(seed, [1, 2, 3, 4][seed % 4], side_m=800), "radio": WIFI}
    if suite == "shared":  # with enough data that airtime is short
        fields = in_the_city(seed, [6, 8][seed % 2], slots=50, size_mbit=600)
    else:
        fields = place(seed, [3, 4, 6, 8][seed // 6 % 4])
    for transfer in fields["transfers"]:
        transfer["split"] = 1 if suite == "whole" else "stream"
    return fields


def rounded(fields: Fields) -> Fields:
    for node in fields["nodes"] + fields["protected"]:
        if "track" in node:
            node["track"] = [[round(t, 3), *map(round, at)] for t, *at in node["track"]]
    return fields


def solved_instances(suite: str, options: Fields) -> Iterator[Fields]:
    """Takes the seeds in order, and leaves out only those for which no plan is found."""
    for seed in itertools.count(1):
        scenario = skyferry.Scenario(rounded(draw(suite, seed)))
        plan = skyferry.plan(scenario, minimise="peak", threads=1, **options)
        print(suite, seed, plan.interference_dbm, plan.lower_bound_dbm, flush=True)
        if plan.windows:
            # Rounded down, and by more than the tolerances of `verify` and `evaluate`.
            bound_dbm = math.floor(plan.lower_bound_dbm * 1000 - 0.5) / 1000
            yield {"best_known_dbm": round(plan.interference_dbm, 6), "bound_dbm": bound_dbm,
                   "checksum": checksum(scenario, options), "scenario": scenario.to_dict()}


def freeze(suite: str) -> None:
    path, options = FOLDER / f"{suite}.json", OPTIONS.get(suite, ADAPTIVE)
    if path.exists():
        raise SystemExit(f"{path} is frozen. For other instances, add a suite with a new name.")
    instances = itertools.islice(solved_instances(suite, options), COUNTS[suite])
    lines = [json.dumps({"name": f"{suite}-{number:02}", **instance}, separators=(",", ":"))
             for number, instance in enumerate(instances, 1)]
    path.write_text(f'{{"options": {json.dumps(options)}, "instances": [\n' + ",\n".join(lines)
                    + "\n]}\n")


def restricted(**options: Any) -> Callable[[skyferry.Scenario], skyferry.Plan]:
    return lambda scenario: skyferry.plan(scenario, minimise="peak", threads=1, **options)


def methods(suite: str) -> Fields:
    """The paper's methods cannot stream or share the air, so there they send whole, and in turn."""
    papers = ["paper", "spacetime", "aggregate"]
    if suite not in ("stream", "shared"):
        return {name: name for name in ["auto", *papers, "direct"]}
    power = "scheduled" if suite == "shared" else "adaptive"
    return {"auto": "auto", "direct": "direct",
            **{name: restricted(method=name, split=1, power=power) for name in papers}}


def print_results() -> None:
    names = list(methods("single"))
    print("| suite | unproven |", " | ".join(f"`{name}`" for name in names), "|")
    print("|---" * (len(names) + 2) + "|")
    for suite in SUITES:
        comparison, instances = skyferry.compare(methods(suite), suite), skyferry.instances(suite)
        cells = [f"{np.mean([one.best_known_dbm - one.bound_dbm for one in instances]):.2f}"]
        for name in names:
            lost = sum(row["gap_db"] is None for row in comparison.rows if row["method"] == name)
            gap = comparison.gap_db(name)
            cell = f"{round(gap.mean, 2) + 0:.2f} ± {gap.high - gap.mean:.2f}"
            cell += f" ({lost} lost)" if lost else ""
            cells.append(cell if lost < len(instances) else "all lost")
        print(f"| `{suite}` |", " | ".join(cells), "|", flush=True)
        for row in comparison.rows:
            if row["gap_db"] is not None and row["interference_dbm"] < row["bound_dbm"]:
                raise SystemExit(f"{row['method']} beats the bound of {row['instance']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--freeze", choices=SUITES, help="a suite that has no file yet")
    warnings.simplefilter("ignore", skyferry.Note)
    new_suite = parser.parse_args().freeze
    if new_suite:
        freeze(new_suite)
    else:
        print_results()
