"""What a confidence costs in time: confidence.py SKYFERRY SCENARIO..."""
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path


def plan(program: str, scenario: str, *flags: str) -> tuple[float, float]:
    """The processor time on one thread, and the interference."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "plan.json"
        before_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run([program, "plan", scenario, "--threads", "1", "-o", path, *flags],
                       check=True, capture_output=True)
        return (resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before_s,
                json.loads(path.read_text())["interference_dbm"])


def main(program: str, *scenarios: str) -> None:
    print(f"{'scenario':16} {'split':6}  without (s)  with 95% (s)  ratio  price (dB)")
    for scenario in scenarios:
        for split in ["1", "stream"]:
            plain_s, plain_dbm = plan(program, scenario, "--split", split)
            sure_s, sure_dbm = plan(program, scenario, "--split", split, "--confidence", "0.95")
            print(f"{Path(scenario).parent.name:16} {split:6} {plain_s:12.2f} {sure_s:13.2f} "
                  f"{sure_s / plain_s:6.1f} {sure_dbm - plain_dbm:11.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
