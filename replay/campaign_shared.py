"""Plans random scenarios with shared air, replays them in ns-3, and counts what arrives whole.

Usage: campaign_shared.py BUILD_FOLDER [FIRST_SEED [APART_M]]
"""
import random
import re
import sys
from pathlib import Path

from campaign import CONFIDENCE, RADIO, RUNS, Trial, on_time

LEAST_ON_TIME, FEWEST_SENDERS = 0.9, 3
SCENARIOS, DRONES, HORIZON_S, SIZE_MBIT = 5, 4, 2, 20


def make_scenario(seed, apart_m):
    """Drones on a grid, each sending to a mast of its own, with a tower beside each."""
    draw = random.Random(seed).uniform
    nodes, towers, transfers = [], [], []
    for i in range(DRONES):
        x, y = apart_m * (i % 2) + draw(-100, 100), apart_m * (i // 2) + draw(-100, 100)
        nodes += [{"id": f"drone{i}", "track": [[0, x, y, 60], [HORIZON_S, x + 30, y, 60]]},
                  {"id": f"mast{i}", "position": [x + draw(-50, 50), y + draw(-50, 50), 20]}]
        towers.append({"id": f"tower{i}", "position": [x + draw(200, 300), y, 25]})
        transfers.append({"id": f"t{i}", "from": f"drone{i}", "to": f"mast{i}",
                          "size_mbit": SIZE_MBIT})
    return {
        "skyferry": 1, "horizon_s": HORIZON_S, "slot_s": 0.1,
        "radio": {**RADIO, "carrier_ghz": 5.2, **({} if seed % 2 else {"power_step_db": 1})},
        "radio_map": {"type": "model", "model": "free-space", "kappa_air": 8, "kappa_los": 8},
        "nodes": nodes, "protected": towers, "transfers": transfers}


def main(build, first_seed="1", apart_m="700"):
    whole, transfers, fewest = 0, 0, DRONES
    for seed in range(int(first_seed), int(first_seed) + SCENARIOS):
        trial = Trial(Path(build).resolve(), f"shared-{seed}", seed)
        trial.save(make_scenario(seed, float(apart_m)))
        found = re.search(r"up to (\d+) nodes send at once",
                          trial.plan("--access", "shared", "--confidence", CONFIDENCE))
        senders, replay = int(found[1]) if found else 1, trial.replay()
        whole, transfers = whole + on_time(replay), transfers + RUNS * DRONES
        fewest = min(fewest, senders)
        print(f"seed {seed}: up to {senders} senders, {on_time(replay)} of {RUNS * DRONES} whole, "
              f"{replay['delivered_fraction']:.1%} of the data", flush=True)
    print(f"{whole} of {transfers} transfers arrived whole and on time")
    return 0 if whole >= LEAST_ON_TIME * transfers and fewest >= FEWEST_SENDERS else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3, 4) else __doc__)
