"""What channels cost in time and memory: channels.py SKYFERRY [OLDER_SKYFERRY]"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

JOBS = {
    "one transfer": (["--drones", "200", "--towers", "12"], []),
    "9 whole": (["--drones", "12", "--towers", "6", "--transfers", "9"], []),
    "9 streams": (["--drones", "30", "--towers", "6", "--transfers", "9"],
                  ["--split", "stream"]),
    "shared air": (["--drones", "12", "--towers", "6", "--transfers", "4"],
                   ["--split", "stream", "--access", "shared"]),
}
SPACING_GHZ = 0.025
REPEATS = 3


def cost(program: str, scenario: dict[str, Any], flags: list[str]) -> tuple[float, int]:
    """The least processor time on one thread, and the peak memory."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.json"
        path.write_text(json.dumps(scenario))
        for _ in range(REPEATS):
            child = subprocess.Popen([program, "plan", path, "--threads", "1", *flags],
                                     stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode:
                sys.exit(f"{program} found no plan")
            costs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss))
    return min(costs)


def on_channels(scenario: dict[str, Any], count: int) -> dict[str, Any]:
    """The towers take the channels in turn."""
    centres = [scenario["radio"]["carrier_ghz"] + SPACING_GHZ * c for c in range(count)]
    towers = [{**tower, "carrier_ghz": centres[t % count]}
              for t, tower in enumerate(scenario["protected"])]
    return {**scenario, "protected": towers,
            "radio": {**scenario["radio"], "channels_ghz": centres}}


def main(program: str, older: str = "") -> None:
    print(f"{'':14}{'none named':18}time and memory, as ratios, with 1 and with 3 channels")
    for name, (fleet, flags) in JOBS.items():
        scenario = json.loads(subprocess.check_output([program, "generate", *fleet]))
        plain_s, plain_kb = cost(older or program, scenario, flags)
        line = f"{name:14}{plain_s:5.2f} s {plain_kb / 1024:4.0f} MB"
        for count in [1, 3]:
            took_s, took_kb = cost(program, on_channels(scenario, count), flags)
            line += f"{took_s / plain_s:10.2f}{took_kb / plain_kb:6.2f}"
        print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
