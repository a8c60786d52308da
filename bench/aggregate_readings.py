"""Measures readings of the paper's aggregate baseline against its Algorithm 2, for docs/paper.md.

The paper picks a route on capacities averaged over time, but does not say at what power. Each
reading here picks a route in its own way, and `evaluate` then times it, as Algorithm 1 does.
"""
import argparse
import itertools
import warnings

import numpy as np
import skyferry

CAPACITY = "approx2"  # the paper's (26)


def aggregate_route(capacity):
    """Minimises hops times the sum of inverse capacities. The source is first, the sink last."""
    with np.errstate(divide="ignore"):
        inverse = 1 / capacity
    sink = len(capacity) - 1
    routes = [(0, *relays, sink) for count in range(sink)
              for relays in itertools.permutations(range(1, sink), count)]
    return min(routes, key=lambda route: (len(route) - 1) * inverse[route[:-1], route[1:]].sum())


def at_power(power_dbm):
    def capacity(scenario, fields):
        gain_db = scenario.gains_db()[:, :len(scenario.nodes)]
        snr = 10 ** ((power_dbm + gain_db - fields["radio"]["noise_dbm"]) / 10)
        return np.log2(1 + snr).mean(axis=2)
    return capacity


def at_level(interference_dbm):
    return lambda scenario, _: scenario.rates_mbps(interference_dbm, capacity=CAPACITY).mean(axis=2)


def reading(capacity, equal_times=False):
    def score(scenario, fields):
        route = [scenario.nodes[node] for node in aggregate_route(capacity(scenario, fields))]
        hops = [{"from": sender, "to": receiver} for sender, receiver in zip(route, route[1:])]
        edges_s = np.linspace(0, fields["horizon_s"], len(route))
        for index, hop in enumerate(hops):
            if equal_times:
                hop["windows"] = [edges_s[index:index + 2]]
        draft = {"transfers": [{"id": "t1", "pieces": [{"hops": hops}]}]}
        return skyferry.evaluate(scenario, draft, capacity=CAPACITY, threads=1)
    return score


def method(name):
    return lambda scenario, _: skyferry.plan(scenario, method=name, capacity=CAPACITY, threads=1)


READINGS = {
    "--method aggregate": method("aggregate"),
    **{f"interference of {dbm} dBm": reading(at_level(dbm)) for dbm in (-110, -90, -70)},
    **{f"power of {dbm} dBm": reading(at_power(dbm)) for dbm in (0, 10, 20, 30, 40)},
    "power of 20 dBm, equal hop times": reading(at_power(20), equal_times=True),
    "--method direct": method("direct")}


def tasks(figure, seeds):
    """The generator's options for the tasks of one figure, as in studies/."""
    for seed in range(1, seeds + 1):
        if figure == 8:
            random = np.random.default_rng(seed)
            for draw in range(10):
                yield {"seed": 10 * seed + draw, "horizon_s": random.uniform(1, 60),
                       "size_mbit": random.uniform(5, 500), "towers": random.integers(1, 21)}
        elif figure == 9:
            for size_mbit, horizon_s in itertools.product([5, 50], [1, 2, 5, 10, 20, 40, 60]):
                yield {"seed": seed, "size_mbit": size_mbit, "horizon_s": horizon_s}
        else:
            for horizon_s, towers in itertools.product([10, 25], [1, 2, 5, 10, 15, 20]):
                yield {"seed": seed, "horizon_s": horizon_s, "towers": towers}


def gaps_db(task):
    """How far each reading is above Algorithm 2; NaN where either finds no plan."""
    fields = skyferry.generate(**task)
    scenario = skyferry.Scenario(fields)
    dbm = np.array([score(scenario, fields).interference_dbm
                    for score in [method("paper"), *READINGS.values()]], float)
    return dbm[1:] - dbm[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds = parser.parse_args().seeds
    warnings.simplefilter("ignore", skyferry.Note)
    runs = {figure: list(tasks(figure, seeds)) for figure in (8, 9, 10)}
    columns = {f"Fig. {figure}": np.array([gaps_db(task) for task in runs[figure]])
               for figure in runs}
    columns["1 s, 50 Mbit"] = columns["Fig. 9"][
        [task["horizon_s"] == 1 and task["size_mbit"] == 50 for task in runs[9]]]
    print(f"{'dB above Algorithm 2: mean (median)':36}", *(f"{name:>14}" for name in columns))
    for index, name in enumerate(READINGS):
        gaps = [column[:, index] for column in columns.values()]
        print(f"{name:36}", *(f"{np.nanmean(db):6.1f} ({np.nanmedian(db):5.1f})" for db in gaps))


if __name__ == "__main__":
    main()
