"""Plans random scenarios for 802.11ac, replays them in ns-3, and checks that the promises hold.

Usage: campaign.py BUILD_FOLDER [FIRST_SEED]

Each scenario's files are left in BUILD_FOLDER/campaign.
"""
import csv
import json
import os
import subprocess
import sys
from collections import Counter, namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

CONFIDENCE, LEAST_ON_TIME, WEAKER_DB, MOST_PRICE_DB, MOST_DISAGREEMENT = 0.95, 0.92, 3, 1.5, 0.05
LOW_MODES, HIGH_MODES, LEAST_SHARE = range(0, 3), range(5, 9), 0.1
RUNS, HORIZON_S, SLOT_S = 5, 12, 0.25
RADIO = {"rates": "802.11ac", "bandwidth_mhz": 20, "noise_dbm": -90, "max_power_dbm": 30}
# Each kind has a count of transfers, and their split.
KINDS = {"one piece": (1, 1), "two pieces": (1, 2), "one stream": (1, "stream"),
         "two transfers": (2, 1), "three transfers": (3, 1), "three streams": (3, "stream")}
# Each round of kinds has the Mbit of all transfers, the area's side in metres, and keys for the
# radio. A light load goes in low modes. A heavy one needs high modes, and so shorter links.
ROUNDS = [(30, 200, {}), (30, 200, {"power_step_db": 1}),
          (180, 60, {}), (180, 60, {"power_step_db": 1})]

Result = namedtuple("Result", "counts mbit_by_mode is_stream price_db gap plain_gap")


class Trial:
    """One scenario, in a folder of its own."""

    def __init__(self, build, name, seed):
        self.build, self.seed, self.folder = build, seed, build / "campaign" / name
        self.folder.mkdir(parents=True, exist_ok=True)

    def run(self, program, *arguments):
        """A frame above its planned power, like any other failure, ends the campaign."""
        done = subprocess.run([self.build / program, *map(str, arguments)], cwd=self.folder,
                              text=True, capture_output=True)
        if done.returncode:
            sys.exit(f"seed {self.seed}: {program} {arguments[0]}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def read(self, name):
        return json.loads((self.folder / name).read_text())

    def save(self, scenario):
        (self.folder / "scenario.json").write_text(json.dumps(scenario))

    def plan(self, *flags):
        """Returns the summary."""
        summary = self.run("skyferry", "plan", "scenario.json", "-o", "plan.json", "--threads", 1,
                           *flags)
        self.run("skyferry", "export", "scenario.json", "plan.json", "--format", "replay",
                 "-o", "replay")
        return summary

    def replay(self, *flags):
        self.run("replay/skyferry-replay", "replay", "--runs", RUNS, "--seed", self.seed,
                 "-o", "results.json", *flags)
        return self.read("results.json")

    def simulated_share(self):
        """simulate counts room to spare as over 100%, but no more than all of a file can arrive."""
        self.run("skyferry", "simulate", "scenario.json", "plan.json", "-o", "results.json",
                 "--threads", 1)
        transfers, total = self.read("results.json")["transfers"], 0
        for transfer in transfers:
            points = [(float(percent) / 100, min(1, fraction))
                      for percent, fraction in transfer["delivered_percentiles"].items()]
            total += sum((b[0] - a[0]) * (a[1] + b[1]) / 2 for a, b in zip(points, points[1:]))
        return total / len(transfers)

    def mbit_by_mode(self):
        mbit = Counter()
        for row in csv.DictReader((self.folder / "replay/schedule.csv").read_text().splitlines()):
            seconds = float(row["end_s"]) - float(row["start_s"])
            mbit[int(row["mode"])] += float(row["rate_mbps"]) * seconds
        return mbit


def on_time(replay):
    return sum(transfer["on_time_runs"] for transfer in replay["transfers"])


def make_trial(build, seed, kind, mbit, side_m, radio):
    trial, (transfers, split) = Trial(build, str(seed), seed), KINDS[kind]
    scenario = json.loads(trial.run(
        "skyferry", "generate", "--seed", seed, "--slot-s", SLOT_S, "--horizon-s", HORIZON_S,
        "--transfers", transfers, "--size-mbit", mbit / transfers, "--side-m", side_m))
    scenario["radio"].update(RADIO, **radio)
    for transfer in scenario["transfers"]:
        transfer["split"] = split
    trial.save(scenario)
    return trial


def measure(trial, kind):
    trial.plan()
    plain_dbm = trial.read("plan.json")["interference_dbm"]
    plain_gap = trial.replay()["delivered_fraction"] / trial.simulated_share() - 1
    trial.plan("--confidence", CONFIDENCE)
    price_db = trial.read("plan.json")["interference_dbm"] - plain_dbm
    replay, modes = trial.replay(), trial.mbit_by_mode()
    gap = replay["delivered_fraction"] / trial.simulated_share() - 1
    counts = Counter(transfers=RUNS * len(replay["transfers"]), on_time=on_time(replay),
                     weaker=on_time(trial.replay("--weaker-db", WEAKER_DB)),
                     frames=replay["frames"])
    print(f"{trial.seed:4}  {kind:16} {modes.most_common(1)[0][0]:3} {price_db:7.2f}"
          f" {counts['on_time']:5}/{counts['transfers']:<3} {counts['weaker']:6}"
          f" {gap:+15.1%} {plain_gap:+15.1%}", flush=True)
    return Result(counts, modes, KINDS[kind][1] == "stream", price_db, gap, plain_gap)


def judge(results):
    """Pairs of whether a target is met, and what was measured."""
    total = sum((result.counts for result in results), Counter())
    mbit = sum((result.mbit_by_mode for result in results), Counter())
    for modes in LOW_MODES, HIGH_MODES:
        share = sum(mbit[mode] for mode in modes) / sum(mbit.values())
        yield share >= LEAST_SHARE, f"MCS {modes[0]} to {modes[-1]} carry {share:.0%} of the data"
    yield (total["on_time"] >= LEAST_ON_TIME * total["transfers"],
           f"{total['on_time']} of {total['transfers']} transfers arrived whole and on time")
    yield (total["weaker"] < total["transfers"] / 2,
           f"{total['weaker']} did with {WEAKER_DB} dB less power")
    for is_stream, name in (False, "whole pieces"), (True, "streams"):
        prices_db = [result.price_db for result in results if result.is_stream == is_stream]
        yield (median(prices_db) <= MOST_PRICE_DB,
               f"for {name}, the confidence costs {median(prices_db):.2f} dB in the median, "
               f"and {max(prices_db):.2f} dB at most")
    gap = max(abs(result.gap) for result in results)
    yield (gap <= MOST_DISAGREEMENT,
           f"simulate and ns-3 differ by at most {gap:.1%} on the data delivered")


def main(build, first_seed="1"):
    settings = [(kind, *each) for each in ROUNDS for kind in KINDS]
    trials = [make_trial(Path(build).resolve(), seed, *setting)
              for seed, setting in enumerate(settings, int(first_seed))]
    print("seed  kind             MCS  price  on time  weaker  ns-3 / simulate  no confidence")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(measure, trials, [setting[0] for setting in settings]))
    checks = list(judge(results))
    for passed, words in checks:
        print("ok    " if passed else "FAILED", words)
    plain_gaps = [result.plain_gap for result in results]
    print(f"None of {sum(result.counts['frames'] for result in results)} frames was above its "
          f"planned power.\nWith no confidence, ns-3 delivers {min(plain_gaps):+.0%} to "
          f"{max(plain_gaps):+.0%} on simulate, and {median(plain_gaps):+.0%} in the median.")
    return 0 if all(passed for passed, _ in checks) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
