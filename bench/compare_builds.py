"""Plans one transfer with two builds of the command, in turns and on one thread, and compares
their `solve_s`. Each run is a new process, as a user's would be."""
import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

FIFTY_NODES = "--seed 1 --drones 48 --horizon-s 41 --slot-s 1"
CITY = "--seed 1 --drones 1000 --side-m 5000 --towers 100 --horizon-s 300 --slot-s 0.1"


def run(*arguments):
    return subprocess.run(arguments, check=True, text=True, capture_output=True).stdout


def write_cases(command, folder):
    """The cases, and the share of the runs that each gets."""
    model, links, city = (folder / f"{name}.json" for name in ["model", "links", "city"])
    run(command, "generate", *FIFTY_NODES.split(), "-o", model)
    run(command, "generate", *CITY.split(), "-o", city)
    run(command, "channel", model, "-o", folder / "links.csv")
    links.write_text(json.dumps({**json.loads(model.read_text()),
                                 "radio_map": {"type": "links", "file": "links.csv"}}))
    return [("50 nodes, model", model, 1), ("50 nodes, links", links, 1), ("city", city, 0.1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old")
    parser.add_argument("new")
    parser.add_argument("--runs", type=int, default=40)
    given = parser.parse_args()
    print(f"{'':16} {'median ms: old':>14} {'new':>8} {'ratio':>6} {'of minima':>10}  dBm")
    with tempfile.TemporaryDirectory() as folder:
        for name, path, share in write_cases(given.old, Path(folder)):
            pairs = [[json.loads(run(command, "plan", path, "--threads", "1", "-o", "-"))
                      for command in (given.old, given.new)]
                     for _ in range(max(1, round(given.runs * share)))]
            old_ms, new_ms = ([1e3 * plan["solve_s"] for plan in plans] for plans in zip(*pairs))
            old, new = statistics.median(old_ms), statistics.median(new_ms)
            print(f"{name:16} {old:14.2f} {new:8.2f} {old / new:6.2f} "
                  f"{min(old_ms) / min(new_ms):10.2f} ",
                  *(f"{plan['interference_dbm']:.4f}" for plan in pairs[0]))


if __name__ == "__main__":
    main()
