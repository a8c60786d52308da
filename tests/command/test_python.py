"""The Python package, against the stored cases and the command."""
import csv
import dataclasses
import os
import pickle
import signal
import threading
import warnings
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pandas
import skyferry
from support import CASES, DEMO, EXPECTED, PROJECT, Case, ferry, hops, json, rows


class Python(Case):
    def test_a_plan_is_a_plain_value_equal_to_the_commands(self):
        expected = self.plan(ferry())
        plan = pickle.loads(pickle.dumps(skyferry.plan(ferry())))
        self.assertEqual((plan.status, plan.interference_dbm),
                         ("optimal", expected["interference_dbm"]))
        self.assertEqual([(w.sender, w.receiver, [w.start_s, w.end_s]) for w in plan.windows],
                         [(h["from"], h["to"], h["windows"][0]) for h in hops(expected)])
        plan.save(self.folder / "saved.json")
        self.run_command("verify", "scenario.json", "saved.json")
        self.assertEqual(skyferry.Plan.load(self.folder / "saved.json"), plan)

    def test_gains_from_numpy_reach_the_reference_optimum(self):
        source = json.loads((CASES / "tiny/scenario.json").read_text())
        source["radio_map"] = {"type": "links"}
        source["horizon_s"] = np.float32(source["horizon_s"])
        scenario, pairs = skyferry.Scenario(source), defaultdict(list)
        with open(CASES / "tiny/links.csv") as file:
            for row in csv.DictReader(file):
                pairs[row["from"], row["to"]].append([row["time_s"], row["gain_db"], row["kappa"]])
        for (sender, receiver), table in pairs.items():
            scenario.set_gains(sender, receiver, *np.array(table, float).T)  # strided columns
        self.assertAlmostEqual(skyferry.plan(scenario).interference_dbm,
                               EXPECTED["tiny"]["optimum_tight"], delta=0.05)
        for time_s, gain_db, phrase in [([0, 1], [-80], "has 1 values"), ([1, 0], -80, "time"),
                                        (np.zeros((2, 2)), -80, "one row"), ([0], np.nan, "gain")]:
            with self.assertRaisesRegex(skyferry.BadInput, phrase):
                scenario.set_gains(sender, receiver, time_s, gain_db)

    def test_errors_are_exceptions_and_no_plan_is_not(self):
        with self.assertRaisesRegex(skyferry.BadInput, "horizon_s"):
            skyferry.Scenario(ferry(horizon=1))
        with self.assertRaisesRegex(ValueError, "method"):
            skyferry.plan(DEMO, method="magic")
        with self.assertRaisesRegex(skyferry.BadInput, "zero byte"):
            skyferry.plan(f"{DEMO}\0")
        plan, larger = skyferry.plan(ferry()), ferry()
        larger["transfers"][0]["size_mbit"] = 300
        with self.assertRaisesRegex(skyferry.Rejected, "300"):
            skyferry.verify(larger, plan)
        with self.assertRaises(skyferry.SystemFailure):
            plan.save("/dev/full")
        none = skyferry.plan(ferry(), limit_dbm=-200)
        self.assertEqual((none.status, none.windows), ("infeasible", ()))
        self.assertTrue(none.reason)

    def test_slips_are_refused(self):
        with self.assertRaisesRegex(skyferry.BadInput, "not seed"):
            skyferry.plan(ferry(), seed=7)
        with self.assertRaisesRegex(skyferry.BadInput, r"scenario\.horizon_s: inf"):
            skyferry.Scenario(ferry(horizon_s=np.inf))
        plan = skyferry.plan(ferry(horizon_s=np.longdouble(ferry()["horizon_s"])))
        self.assertEqual(plan, skyferry.plan(ferry()))
        with self.assertRaises(TypeError):
            dataclasses.replace(plan, interference_dbm=-200)
        with self.assertRaises(TypeError):
            skyferry.verify(ferry(), plan.to_dict())
        with self.assertRaisesRegex(skyferry.Rejected, "too few bits"):
            edited = skyferry.Plan.from_dict({**plan.to_dict(), "interference_dbm": -200})
            skyferry.verify(ferry(), edited)
        soonest = skyferry.plan(ferry(), objective="time", limit_dbm=-80)
        self.assertEqual(soonest.objective_value, soonest.windows[-1].end_s)

    def test_notes_are_warnings(self):
        scenario = ferry(protected=[])
        scenario["radio"]["max_power_dbm"] = 20
        with self.assertWarnsRegex(skyferry.Note, "nothing is protected"):
            self.assertIsNone(skyferry.plan(scenario).interference_dbm)

    def test_the_other_calls_equal_their_commands(self):
        warnings.simplefilter("ignore", skyferry.Note)
        self.plan(DEMO)
        plan, study = skyferry.Plan.load(self.folder / "plan.json"), PROJECT / "examples/study.json"
        log, flight = PROJECT / "examples/measured/flight-1.csv", DEMO.parent / "parts.plan"
        skyferry.fit_map(log, self.folder / "map", transmitter=(42.0322, -93.644, 35),
                         power_dbm=15, carrier_ghz=3.5)
        for text, arguments in [
                (skyferry.export(DEMO, plan, "kml"), ["export", DEMO, "plan.json", "--format=kml"]),
                (skyferry.track(flight, speed_mps=9), ["track", flight, "--speed-mps", 9]),
                (skyferry.channel(DEMO, slot_s=60), ["channel", DEMO, "--slot-s", 60]),
                (skyferry.query_map(self.folder / "map", log), ["map", "query", "map", log])]:
            self.assertEqual(text, self.run_command(*arguments).stdout)
        self.assertEqual(skyferry.generate(seed=np.int64(4)),
                         json.loads(self.run_command("generate", "--seed", 4).stdout))
        self.assertEqual(len(rows(skyferry.sweep(study))), 2 * 4 * 5)
        self.assertEqual(skyferry.simulate(DEMO, plan, runs=7)["runs"], 7)
        again = skyferry.replan(DEMO, plan, 10, lost="grocer")
        self.assertEqual(again.to_dict()["history"]["lost"], ["grocer"])
        skyferry.export_folder(DEMO, skyferry.plan(DEMO, align_s=1), "ion-nodes", self.folder / "n")
        self.assertIn("node1/run send 'crop-scan'", self.read("n/README.txt"))

    def test_a_dict_sweeps_into_rows_for_pandas(self):
        self.write("towers.csv", "x,y,z\n500,200,30\n")
        study = {"scenario": ferry(protected=[{"file": "towers.csv"}]), "seeds": range(1, 2),
                 "parameters": {"radio.noise_dbm": np.array([-97, -90.5]), "limit_dbm": [0, -200]},
                 "methods": ["auto", {"name": "=1", "method": "direct"}, {"name": "7"}]}
        table = skyferry.sweep(study, self.folder / "rows.csv", rows=True, folder=self.folder)
        self.assertEqual([row["method"] for row in table[:3]], ["auto", "=1", "7"])
        self.assertEqual((table[3]["status"], table[3]["interference_dbm"]), ("infeasible", None))
        frame, saved = pandas.DataFrame(table), pandas.read_csv(self.folder / "rows.csv")
        pandas.testing.assert_frame_equal(frame.select_dtypes("number"),
                                          saved[frame.select_dtypes("number").columns])
        best = frame[frame.method == "auto"].groupby("radio.noise_dbm").interference_dbm.min()
        self.assertAlmostEqual(best[-97], self.dbm(ferry()), places=5)
        self.assertAlmostEqual(best[-90.5] - best[-97], 6.5, places=3)
        with self.assertRaisesRegex(skyferry.BadInput, "study: .*towers.csv"):
            skyferry.sweep(study)

    def test_reproduce(self):
        for figure in range(7, 13):  # study files that are there already are run as they stand
            self.write(f"fig{figure}-quick.json", {"skyferry": 1, "seeds": figure})
        with self.assertWarns(skyferry.Note):
            page = skyferry.reproduce(self.folder, quick=True)
        self.assertIn("Permission is hereby granted", page.read_text())
        self.assertEqual(len(rows(self.read("fig9.csv"))), 9)

    def test_a_plan_shows_itself_in_a_notebook(self):
        scenario, name = ferry(), '<script>&"'
        scenario["nodes"][1]["id"] = name
        plan = skyferry.plan(scenario)
        view = ElementTree.fromstring(plan._repr_html_())
        self.assertIn(f"{plan.interference_dbm:.2f} dBm", "".join(view.itertext()))
        self.assertIn(f"a → {name}", [label.text for label in view.iter("text")])
        first, second = (float(bar.get("width")) for bar in view.iter("rect"))
        self.assertAlmostEqual(first / (first + second), plan.windows[0].end_s / 100, places=2)
        none = skyferry.plan(ferry(), limit_dbm=-200)
        self.assertIn(none.reason, "".join(ElementTree.fromstring(none._repr_html_()).itertext()))
        soonest = skyferry.plan(ferry(), objective="time", limit_dbm=-80)
        self.assertIn(f"time {soonest.objective_value:.6g} s", soonest._repr_html_())

    def test_ctrl_c_stops_work_that_would_take_hours(self):
        study = self.write("study.json", {"skyferry": 1, "methods": ["paper"], "seeds": 1000000,
                                          "parameters": {"drones": 15}})
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        with self.assertRaises(KeyboardInterrupt):
            skyferry.sweep(study)
        self.assertEqual(skyferry.plan(ferry()).status, "optimal")
