"""Runs the command in a scratch folder."""
import copy
import csv
import io
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
SKYFERRY = os.environ.get("SKYFERRY", str(PROJECT / "build/skyferry"))
CASES = PROJECT / "tests/cases"
DEMO = PROJECT / "examples/delivery/scenario.json"
DATA = Path(os.environ.get("SKYFERRY_DATA", PROJECT.parent / "shared/data"))
SITE = DATA / "lake-wheeler"
SAMPLES = PROJECT / "tests/samples"
EXPECTED = json.loads((CASES / "expected.json").read_text())

# For long tests of code that shorter ones run too. A slow build sets fewer trials.
slow = unittest.skipIf(float(os.environ.get("SKYFERRY_TRIALS", 1)) < 1, "too slow for this build")

# Metres in a degree at the equator, where the tests' missions fly.
NORTH, EAST = 110574.3, 111319.5

_FERRY = {
    "skyferry": 1, "horizon_s": 100, "slot_s": 0.5,
    "radio": {"carrier_ghz": 3.5, "bandwidth_mhz": 10, "noise_dbm": -97},
    "radio_map": {"type": "model", "model": "free-space"},
    "nodes": [
        {"id": "a", "position": [0, 0, 2]},
        {"id": "drone", "track": [[0, 0, 0, 40], [100, 1000, 0, 40]]},
        {"id": "b", "position": [1000, 0, 2]}],
    "protected": [{"id": "mast", "position": [500, 200, 30]}],
    "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": 200}],
}


def ferry(**changes):
    """A drone that flies from a source to a sink, past one tower."""
    return {**copy.deepcopy(_FERRY), **changes}


def wall():
    """A drone hovers 100 m up, 500 m from a mast. Between them, 100 to 150 m from the mast, stands
    a building of 200 m."""
    scenario = json.loads((SAMPLES / "models/wall-rma.json").read_text())
    scenario["radio"]["max_power_dbm"] = 30
    scenario["radio_map"]["buildings"] = str(SAMPLES / "models/wall.geojson")
    return scenario


def site_scenario():
    """The site's scenario, with paths that work from any folder."""
    scenario = json.loads((SITE / "scenario.json").read_text())
    for entry in scenario["nodes"] + scenario["protected"]:
        for key in {"flight", "file"} & set(entry):
            entry[key] = str(SITE / entry[key])
    return scenario


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def report_data(html):
    """What a report's scripts draw from."""
    return json.loads(re.search(r'type="application/json">(.*?)</script>', html, re.DOTALL)[1])


def hops(plan):
    return [hop for transfer in plan["transfers"] for piece in transfer["pieces"]
            for hop in piece["hops"]]


def routes_of(plan):
    plan = copy.deepcopy(plan)
    for hop in hops(plan):
        del hop["windows"]
    return plan


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        if isinstance(content, (dict, list)):
            content = json.dumps(content)
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.folder / name).read_text()

    def run_command(self, *arguments, status=0, **options):
        done = subprocess.run([SKYFERRY, *map(str, arguments)], cwd=self.folder, text=True,
                              errors="replace", capture_output=True, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def refused(self, arguments, *phrases, status=2):
        message = self.run_command(*arguments, status=status).stderr
        for phrase in phrases:
            self.assertIn(phrase, message)

    def scenario_path(self, scenario):
        return self.write("scenario.json", scenario) if isinstance(scenario, dict) else scenario

    def plan(self, scenario, *options, status=0):
        """Plans into plan.json, and verifies the result."""
        path = self.scenario_path(scenario)
        self.done = self.run_command("plan", path, "-o", "plan.json", *options, status=status)
        if status == 0:
            self.run_command("verify", path, "plan.json")
        return json.loads(self.read("plan.json"))

    def dbm(self, scenario, *options):
        return self.plan(scenario, *options)["interference_dbm"]

    def track(self, path, *options):
        """Rows of time, two coordinates and height."""
        self.done = self.run_command("track", path, *options)
        return [[float(value) for value in row.values()] for row in rows(self.done.stdout)]


class DataCase(Case):
    """Needs the public data sets, which are not part of the project."""

    @classmethod
    def setUpClass(cls):
        if not DATA.is_dir():
            raise unittest.SkipTest("the public data sets are not here")
