"""The frozen suites, and functions as methods."""
import hashlib
import os
import re
import runpy
import signal
import subprocess
import sys
import warnings

import numpy as np
import scipy.stats
import skyferry
from support import PROJECT, Case, ferry, rows

# Of each suite's file. They hold in every release.
DIGESTS = {"single": "46aaa9acc321ff09", "whole": "03b800587d7b458d",
           "stream": "ea2efdf106b4dd50", "wifi": "e58637cd73e08593",
           "shared": "4d53f55aca02c524"}
OPTIMAL_DB = 0.01


def straight(scenario):
    return {"transfers": [{"id": transfer.id, "pieces": [{"hops": [
        {"from": transfer.source, "to": transfer.sinks[0]}]}]} for transfer in scenario.transfers]}


def only_on(instance, function):
    """Spares the time of the other instances."""
    wanted = instance.scenario.to_dict()
    return lambda scenario: function(scenario) if scenario.to_dict() == wanted else None


class Suites(Case):
    def test_no_instance_has_changed(self):
        checksum = runpy.run_path(PROJECT / "bench/suites.py")["checksum"]
        for suite, digest in DIGESTS.items():
            stored = (PROJECT / f"python/skyferry/suites/{suite}.json").read_bytes()
            self.assertEqual(hashlib.sha256(stored).hexdigest()[:16], digest, suite)
            instances = skyferry.instances(suite)
            self.assertGreaterEqual(len({instance.checksum for instance in instances}), 20)
            for instance in instances:
                self.assertEqual(checksum(instance.scenario, instance.options), instance.checksum,
                                 f"the gains of {instance.name} have changed")

    def test_auto_has_no_gap_on_single_and_stream(self):
        for row in skyferry.benchmark("auto") + skyferry.benchmark("auto", "stream"):
            self.assertAlmostEqual(row["gap_db"], 0, delta=OPTIMAL_DB, msg=row)
            self.assertTrue(0 <= row["interference_dbm"] - row["bound_dbm"] <= OPTIMAL_DB, row)

    def test_the_other_suites_plans_keep_to_their_bounds(self):
        """bench/suites.py checks every method on every instance."""
        for suite in ["whole", "wifi", "shared"]:
            instance = skyferry.instances(suite)[1]
            plan = skyferry.plan(instance.scenario, minimise="peak", **instance.options)
            self.assertGreaterEqual(plan.interference_dbm, instance.bound_dbm)
            self.assertLessEqual(plan.lower_bound_dbm, instance.best_known_dbm + 1e-6)
            draft = {"transfers": plan.to_dict()["transfers"]}
            row = skyferry.benchmark(only_on(instance, lambda _: draft), suite, threads=1)[1]
            self.assertAlmostEqual(row["interference_dbm"], plan.interference_dbm, delta=0.05)
            self.assertGreaterEqual(row["interference_dbm"], instance.bound_dbm)

    def test_a_function_loses_only_its_instance_and_cannot_choose_the_rules(self):
        def cheat(scenario):
            draft = skyferry.plan(scenario).to_dict()
            return {**draft, "interference_dbm": -200, "options": {"capacity": "approx2"}}

        def wrong(scenario):
            draft = straight(scenario)
            draft["transfers"][0]["pieces"][0]["hops"][0]["windows"] = [[0, 1000]]
            return draft

        acts = [(cheat, None), (lambda _: 1 / 0, "ZeroDivisionError at test_benchmark.py:"),
                (lambda _: sys.exit("two\nlines"), "two lines"), (wrong, "deadline"),
                (lambda _: [], "a draft is a dict"), (lambda _: {"transfers": 3}, "transfers"),
                (lambda scenario: skyferry.plan(scenario, split=2), "wrong split"),
                (lambda _: None, "no plan")]
        fields = [instance.scenario.to_dict() for instance in skyferry.instances()]
        table = skyferry.benchmark(
            lambda scenario: acts[min(fields.index(scenario.to_dict()), 7)][0](scenario), threads=2)
        self.assertEqual(len(table), len(fields))
        self.assertAlmostEqual(table[0]["gap_db"], 0, places=3)
        for row, (_, phrase) in zip(table[1:], acts[1:]):
            self.assertIsNone(row["gap_db"])
            self.assertIn(phrase, row["reason"])

    def test_slips_are_refused(self):
        for wrong, phrase in [(lambda: skyferry.benchmark("auto", "all"), "choose among"),
                              (lambda: skyferry.benchmark("best"), "method"),
                              (lambda: skyferry.benchmark(3), "neither"),
                              (lambda: skyferry.benchmark("auto", threads=0), "threads"),
                              (lambda: skyferry.compare(straight), "a list"),
                              (lambda: skyferry.compare([lambda _: 1, lambda _: 2]), "a dict")]:
            with self.assertRaisesRegex(skyferry.BadInput, phrase):
                wrong()

    def test_intervals_are_paired(self):
        gaps = {"a": [1, 5, 9, None, 2], "b": [1.5, 5.1, 9.9, 40, 2.2]}
        comparison = skyferry.Comparison("made up", [
            {"instance": index, "method": method, "gap_db": gap, "seconds": 1, "reason": "why"}
            for method in gaps for index, gap in enumerate(gaps[method])])
        paired = scipy.stats.ttest_rel([1.5, 5.1, 9.9, 2.2], [1, 5, 9, 2]).confidence_interval()
        np.testing.assert_allclose(comparison.gap_db("b", "a"), [0.425, *paired])
        np.testing.assert_allclose(comparison.gap_db("b")[1:],
                                   scipy.stats.ttest_1samp(gaps["b"], 0).confidence_interval())
        self.assertRegex(str(comparison), r"(?s)\na +4/5 +4\.25 \[.*\na lost 3: why$")

    def test_the_greedy_router_example(self):
        done = subprocess.run([sys.executable, "-B", PROJECT / "examples/greedy_router.py"],
                              cwd=self.folder, text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        gap, low, high = map(float, re.search(r"\ngreedy +\S+ +(\S+) \[(\S+), (\S+)\]",
                                              done.stdout).groups())
        self.assertTrue(0 < low < gap < high, done.stdout)
        self.assertEqual((self.folder / "greedy.png").read_bytes()[1:4], b"PNG")


class Studies(Case):
    def setUp(self):
        super().setUp()
        warnings.simplefilter("ignore", skyferry.Note)

    def test_a_function_is_scored_like_the_method_that_it_copies(self):
        def picky(scenario):
            assert scenario.to_dict()["radio_map"]["seed"] != 2, "not, this\none"
            return straight(scenario)

        self.write("towers.csv", "x,y,z\n500,200,30\n")
        study = {"scenario": ferry(protected=[{"file": "towers.csv"}],
                                   radio_map={"type": "model", "model": "umi", "seed": 9}),
                 "parameters": {"radio.noise_dbm": [-97, -90], "power": "scheduled"}, "seeds": 3,
                 "methods": ["direct", picky, {"name": "weak", "method": straight, "margin_db": 3}]}
        with self.assertWarnsRegex(skyferry.Note, "2 runs were refused or failed"):
            table = skyferry.sweep(study, rows=True, folder=self.folder, threads=2)
        self.assertEqual(skyferry.sweep(study, rows=True, folder=self.folder, threads=1), table)
        for direct, own, weak in zip(table[::3], table[1::3], table[2::3]):
            self.assertAlmostEqual(weak["interference_dbm"], direct["interference_dbm"] + 3, 3)
            if own["seed"] == 2:
                self.assertEqual(own["status"], "failed")
                self.assertRegex(own["reason"], "^AssertionError at .*: not, this one$")
            else:
                self.assertAlmostEqual(own["interference_dbm"], direct["interference_dbm"], 3)

    def test_a_function_whose_process_dies_ends_the_study(self):
        with self.assertRaisesRegex(RuntimeError, "terminated abruptly"):
            skyferry.sweep({"methods": [lambda _: os._exit(1)]}, threads=2)


class Resuming(Case):
    """The function logs its calls, and sends a signal to the program in the middle of its work."""

    PROGRAM = """
import os, signal, sys, warnings, skyferry
warnings.simplefilter("ignore")
threads, how, program = int(sys.argv[1]), int(sys.argv[2]), os.getpid()
def straight(scenario):
    with open("calls", "a") as calls:
        calls.write(".")
    if how and os.path.getsize("calls") >= 12:
        os.killpg(program, how) if how == signal.SIGINT else os.kill(program, how)
        signal.pause()
    transfer, = scenario.transfers
    hops = [{"from": transfer.source, "to": transfer.sinks[0]}]
    return {"transfers": [{"id": transfer.id, "pieces": [{"hops": hops}]}]}
"""

    def run_program(self, call, threads, how=0):
        """It ends only once every worker has closed the output that they share."""
        self.write("calls", "")
        path = self.write("program.py", self.PROGRAM + call)
        done = subprocess.run([sys.executable, "-B", path, str(threads), str(int(how))], text=True,
                              cwd=self.folder, capture_output=True, start_new_session=True)
        self.assertEqual(done.returncode, -how, done.stderr)
        return len(self.read("calls"))

    def check(self, call, count, how):
        def saved():
            return [{**row, "seconds": None} for row in rows(self.read("rows.csv"))]

        self.assertEqual(self.run_program(call, 1), count)
        expected = saved()
        (self.folder / "rows.csv").unlink()
        self.run_program(call, 2, how)
        with next(self.folder.glob("rows.csv.partial*")).open("a") as journal:
            journal.write("half a r")
        self.assertLess(self.run_program(call, 2), count)
        self.assertEqual(saved(), expected)
        self.assertEqual(list(self.folder.glob("*.partial*")), [])

    def test_a_study(self):
        for how in [signal.SIGKILL, signal.SIGINT]:
            self.check('skyferry.sweep({"methods": [straight, "auto"], "seeds": 20}, "rows.csv", '
                       'threads=threads)', 20, how)

    def test_a_benchmark(self):
        self.check('skyferry.benchmark(straight, output="rows.csv", threads=threads)', 48,
                   signal.SIGKILL)
