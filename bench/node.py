"""Sends files of several sizes between two skyferry-nodes on loopback, both on one core, and prints
the rate, and each node's processor time and memory."""
import argparse
import filecmp
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

BYTES_PER_MB = 10**6
MB_WRITTEN_AT_ONCE = 10


def scenario(size_mb: int, mbps: float) -> dict[str, object]:
    """One mode, and time for ten times the data."""
    return {"skyferry": 1, "horizon_s": 80 * size_mb / mbps,
            "radio": {"carrier_ghz": 5, "bandwidth_mhz": 160, "noise_dbm": -90,
                      "rates": [[0, mbps]], "max_power_dbm": 20},
            "radio_map": {"type": "model", "model": "free-space"},
            "nodes": [{"id": "source", "position": [0, 0, 2]},
                      {"id": "sink", "position": [10, 0, 2]}],
            "transfers": [{"id": "file", "from": "source", "to": "sink", "size_mbit": 8 * size_mb}]}


def prepare(build: Path, folder: Path, size_mb: int, mbps: float) -> None:
    (folder / "scenario.json").write_text(json.dumps(scenario(size_mb, mbps)))
    for command in ["plan scenario.json -o plan.json",
                    "export scenario.json plan.json --format nodes -o nodes"]:
        subprocess.run([build / "skyferry", *command.split()], cwd=folder, check=True,
                       capture_output=True)
    # The window is kept open, so that a machine that falls short still gives a figure.
    for path in folder.glob("nodes/*.json"):
        schedule = json.loads(path.read_text())
        window = schedule["windows"][0]
        row = window["rows"][0]
        row["rate_mbps"] /= 100
        schedule["end_s"] = window["end_s"] = row["end_s"] = 100 * row["end_s"]
        path.write_text(json.dumps(schedule))
    (folder / "source/out").mkdir(parents=True)
    with open(folder / "source/out/file", "wb") as file:
        for _ in range(size_mb // MB_WRITTEN_AT_ONCE):
            file.write(os.urandom(MB_WRITTEN_AT_ONCE * BYTES_PER_MB))
        os.fsync(file.fileno())


def stop(node: "subprocess.Popen[bytes]") -> tuple[float, float]:
    """Its processor time in seconds, and its peak memory in MB."""
    peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{node.pid}/status").read_text())[0]
    node.terminate()
    usage = os.wait4(node.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime, int(peak_kib) * 1024 / BYTES_PER_MB


def measure(build: Path, folder: Path, size_mb: int) -> None:
    start = int(time.time()) + 2
    utc = time.strftime("%FT%TZ", time.gmtime(start))
    nodes = [subprocess.Popen([build / "skyferry-node", f"nodes/{name}.json", "--dir", name,
                               "--radio", "none", "--start-utc", utc],
                              cwd=folder, stderr=subprocess.DEVNULL) for name in ["source", "sink"]]
    copy = folder / "sink/in/file"
    while not copy.exists() and all(node.poll() is None for node in nodes):
        time.sleep(0.1)
    (source_s, source_mb), (sink_s, sink_mb) = map(stop, nodes)
    assert filecmp.cmp(folder / "source/out/file", copy, shallow=False)
    mbit = 8 * size_mb
    print(f"{size_mb:9}{mbit / (copy.stat().st_ctime - start):9.0f}"
          f"{mbit / (source_s + sink_s):13.0f}{mbit / source_s:9.0f}{mbit / sink_s:7.0f}"
          f"{source_mb:12.1f}{sink_mb:7.1f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--mbps", type=float, default=400, help="the planned rate")
    parser.add_argument("--sizes-mb", type=int, nargs="+", default=[100, 1000])
    arguments = parser.parse_args()
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(f"{'':18}{'Mbit per processor second':>29}{'memory (MB)':>19}\n"
          f"{'file (MB)':9}{'Mbit/s':>9}{'both':>13}{'source':>9}{'sink':>7}"
          f"{'source':>12}{'sink':>7}")
    for size_mb in arguments.sizes_mb:
        with tempfile.TemporaryDirectory(dir=arguments.build) as folder:
            prepare(arguments.build.resolve(), Path(folder), size_mb, arguments.mbps)
            measure(arguments.build.resolve(), Path(folder), size_mb)


if __name__ == "__main__":
    main()
