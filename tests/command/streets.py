"""Nodes that stand still in free space, so that every gain has a closed form."""
import math

SHARED = ("--access", "shared")
STEADY = {"type": "model", "model": "free-space", "kappa_air": 1e12, "kappa_los": 1e12}
NOISE_DBM, BAND_MHZ = -97, 10


def loss_db(a, b):
    return 20 * math.log10(4 * math.pi * math.dist(a, b) * 3.5e9 / 299792458)


def scenario_of(nodes, towers, transfers, **changes):
    return {"skyferry": 1, "horizon_s": 10, "slot_s": 1, "radio_map": STEADY,
            "radio": {"carrier_ghz": 3.5, "bandwidth_mhz": BAND_MHZ, "noise_dbm": NOISE_DBM},
            "nodes": [{"id": name, "position": at} for name, at in nodes.items()],
            "protected": [{"id": name, "position": at} for name, at in towers.items()],
            "transfers": [{"id": a + b, "from": a, "to": b, "size_mbit": mbit}
                          for a, b, mbit in transfers], **changes}


def street(pairs=3, mbit=100, **changes):
    """Links of 40 m, 600 m apart, each with a tower and a relay of its own."""
    nodes, towers = {}, {}
    for i in range(pairs):
        nodes.update({f"a{i}": [600 * i, 0, 30], f"r{i}": [600 * i + 5, 20, 30],
                      f"b{i}": [600 * i, 40, 30]})
        towers[f"tower{i}"] = [600 * i + 100 + 20 * i, -100, 30]
    return scenario_of(nodes, towers, [(f"a{i}", f"b{i}", mbit) for i in range(pairs)], **changes)


def fading(scenario, kappa):
    scenario["radio_map"] = {**STEADY, "kappa_air": kappa, "kappa_los": kappa}
    return scenario
