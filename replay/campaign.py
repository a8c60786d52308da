"""Plans random scenarios for 802.11ac, replays them in ns-3, and checks that the promises hold.

Usage: campaign.py BUILD_FOLDER [FIRST_SEED]

Each scenario's files are left in BUILD_FOLDER/campaign.
"""
import json
import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CONFIDENCE, LEAST_ON_TIME, WEAKER_DB, MOST_DISAGREEMENT = 0.95, 0.92, 3, 0.05
SEEDS, RUNS, HORIZON_S, SLOT_S = 4, 5, 12, 0.25
RADIO = {"rates": "802.11ac", "bandwidth_mhz": 20, "noise_dbm": -90, "max_power_dbm": 30}
# Each kind has a count of transfers, their size in Mbit, and their split.
KINDS = {"one piece": (1, 30, 1), "two pieces": (1, 30, 2), "one stream": (1, 30, "stream"),
         "two transfers": (2, 15, 1), "three transfers": (3, 10, 1),
         "three streams": (3, 10, "stream")}


class Trial:
    """One scenario, in a folder of its own. Every other round of kinds has 1 dB power steps."""

    def __init__(self, build, seed, kind):
        self.build, self.seed, self.kind = build, seed, kind
        self.folder = build / "campaign" / str(seed)
        self.folder.mkdir(parents=True, exist_ok=True)
        transfers, size_mbit, split = KINDS[kind]
        scenario = json.loads(self.run("skyferry", "generate", "--seed", seed, "--slot-s", SLOT_S,
                                       "--horizon-s", HORIZON_S,
                                       "--transfers", transfers, "--size-mbit", size_mbit))
        scenario["radio"].update(RADIO)
        if (seed - 1) // len(KINDS) % 2:
            scenario["radio"]["power_step_db"] = 1
        for transfer in scenario["transfers"]:
            transfer["split"] = split
        (self.folder / "scenario.json").write_text(json.dumps(scenario))
        self.run("skyferry", "channel", "scenario.json", "-o", "channel.csv")

    def run(self, program, *arguments):
        """A frame above its planned power, like any other failure, ends the campaign."""
        done = subprocess.run([self.build / program, *map(str, arguments)], cwd=self.folder,
                              text=True, capture_output=True)
        if done.returncode:
            sys.exit(f"seed {self.seed}: {program} {arguments[0]}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def results(self):
        return json.loads((self.folder / "results.json").read_text())

    def plan(self, *flags):
        self.run("skyferry", "plan", "scenario.json", "-o", "plan.json", "--threads", 1, *flags)
        self.run("skyferry", "export", "scenario.json", "plan.json", "--format", "schedule",
                 "-o", "schedule.csv")

    def replay(self, *flags):
        self.run("replay/skyferry-replay", "plan.json", "schedule.csv", "channel.csv",
                 "--radio", RADIO["rates"], "--bandwidth-mhz", RADIO["bandwidth_mhz"],
                 "--noise-dbm", RADIO["noise_dbm"], "--deadline-s", HORIZON_S,
                 "--runs", RUNS, "--seed", self.seed, "-o", "results.json", *flags)
        return self.results()

    def simulate(self):
        self.run("skyferry", "simulate", "scenario.json", "plan.json", "-o", "results.json")
        return self.results()


def delivered(simulation):
    """simulate counts room to spare as over 100%, but no more than all of a file can arrive."""
    total = 0
    for transfer in simulation["transfers"]:
        points = [(float(percent) / 100, min(1, fraction))
                  for percent, fraction in transfer["delivered_percentiles"].items()]
        total += sum((b[0] - a[0]) * (a[1] + b[1]) / 2 for a, b in zip(points, points[1:]))
    return total / len(simulation["transfers"])


def on_time(replay):
    return sum(transfer["on_time_runs"] for transfer in replay["transfers"])


def measure(trial):
    """Returns counts, and how far simulate and ns-3 differ with and without confidence."""
    trial.plan()
    plain = delivered(trial.simulate()), trial.replay()["delivered_fraction"]
    trial.plan("--confidence", CONFIDENCE)
    replay = trial.replay()
    confident = delivered(trial.simulate()), replay["delivered_fraction"]
    counts = Counter(transfers=RUNS * len(replay["transfers"]), on_time=on_time(replay),
                     weaker=on_time(trial.replay("--weaker-db", WEAKER_DB)),
                     frames=replay["frames"])
    print(f"{trial.seed:4}  {trial.kind:16} {counts['on_time']:3}/{counts['transfers']:<4}"
          f" {counts['weaker']:3}     " + "".join(f"{share:8.1%}" for share in confident + plain),
          flush=True)
    return counts, *(abs(replayed / simulated - 1) for simulated, replayed in (confident, plain))


def main(build, first_seed="1"):
    trials = [Trial(Path(build).resolve(), seed, kind)
              for seed, kind in enumerate(list(KINDS) * SEEDS, int(first_seed))]
    print("seed  kind             on time  weaker  delivered: simulate, ns-3; with no confidence")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        counts, gaps, plain_gaps = zip(*pool.map(measure, trials))
    total = sum(counts, Counter())
    transfers = total["transfers"]
    checks = [
        (total["on_time"] >= LEAST_ON_TIME * transfers,
         f"{total['on_time']} of {transfers} transfers arrived whole and on time"),
        (total["weaker"] < transfers / 2, f"{total['weaker']} did with {WEAKER_DB} dB less power"),
        (max(gaps) <= MOST_DISAGREEMENT,
         f"simulate and ns-3 differ by at most {max(gaps):.1%} on the data delivered")]
    for passed, words in checks:
        print("ok    " if passed else "FAILED", words)
    print(f"None of {total['frames']} frames was above its planned power.")
    print(f"For plans with no confidence, they differ by {sum(plain_gaps) / len(plain_gaps):.1%} "
          f"on average, and by at most {max(plain_gaps):.1%}.")
    return 0 if all(passed for passed, _ in checks) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
