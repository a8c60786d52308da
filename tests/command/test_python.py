"""The Python package, against the stored cases and the command."""
import copy
import csv
import dataclasses
import inspect
import os
import pickle
import re
import signal
import threading
import warnings
from collections import defaultdict
from xml.etree import ElementTree

import numpy as np
import pandas
import skyferry
from skyferry._library import library, names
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

    def test_an_audit_is_a_dict_even_if_a_limit_is_passed(self):
        plan = skyferry.plan(ferry(), power="scheduled")
        self.assertTrue(skyferry.audit(ferry(), plan)["kept"])
        audit = skyferry.audit(ferry(), plan.to_dict(), limit_dbm=plan.interference_dbm - 3,
                               report=self.folder / "audit.html")
        self.assertFalse(audit["kept"])
        self.assertAlmostEqual(audit["headroom_db"], -3, delta=0.01)
        self.assertIn("the limit was passed", self.read("audit.html"))

    def test_whatif_gives_a_dict_for_each_change(self):
        scenario = ferry()
        unchanged, _, later = skyferry.whatif(scenario, delay_each=[10, 25])
        scenario["nodes"][1]["start_s"] = 25
        self.assertEqual((unchanged["node"], later["node"], later["delay_s"]), (None, "drone", 25))
        self.assertAlmostEqual(later["interference_dbm"], self.dbm(scenario), places=5)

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
        again = skyferry.replan(DEMO, plan, 10, lost="grocer", late={"pharmacy": np.int64(5)})
        self.assertEqual(again.to_dict()["history"]["late"][0]["late_s"], 5)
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

    def test_arrays_match_closed_forms(self):
        fields = ferry(horizon_s=100.2)
        fields["nodes"][2]["active_s"] = [10.25, 200]
        scenario = skyferry.Scenario(fields)
        self.assertEqual((scenario.nodes, scenario.protected), (("a", "drone", "b"), ("mast",)))
        np.testing.assert_allclose(scenario.slot_times_s(), np.arange(201) / 2)
        np.testing.assert_allclose(scenario.slot_lengths_s(), [0.5] * 200 + [0.2])
        at = scenario.positions_m()
        np.testing.assert_allclose(at[1, :200, 0], 10 * (scenario.slot_times_s()[:200] + 0.25))
        np.testing.assert_allclose(at[3], [[500, 200, 30]] * 201)
        gain_db, distance_m = scenario.gains_db(), np.linalg.norm(at[:3, None] - at, axis=3)
        apart = distance_m > 0
        np.testing.assert_allclose(gain_db[apart], -20 * np.log10(
            4 * np.pi * distance_m[apart] * 3.5e9 / 299792458))
        self.assertTrue(np.all(gain_db[~apart] == -np.inf))

        fields["radio_map"].update(kappa_air=1, kappa_los=1)  # Rayleigh on both sides cancels
        snr = 10 ** ((-100 - 3 + 97 + gain_db[:, :3] - gain_db[:, 3:]) / 10)
        expected = 10 * np.log2(1 + snr)
        expected[2, :, :21] *= [0] * 20 + [0.5]
        expected[:2, 2, :21] *= [0] * 20 + [0.5]
        np.testing.assert_allclose(skyferry.Scenario(fields).rates_mbps(-100, margin_db=3),
                                   expected, rtol=1e-6)
        for wrong, phrase in [(lambda: scenario.rates_mbps(np.nan), "interference"),
                              (lambda: scenario.gains_db(slot_s=2), "set in the scenario"),
                              (lambda: scenario.rates_mbps(-90, method="paper"), "not method")]:
            with self.assertRaisesRegex(skyferry.BadInput, phrase):
                wrong()

    def test_a_plans_windows_carry_its_size_at_the_rates_of_the_array(self):
        scenario = skyferry.Scenario(skyferry.generate(seed=3))
        plan = skyferry.plan(scenario, power="scheduled", slot_s=0.3)
        rates = scenario.rates_mbps(plan.interference_dbm, power="scheduled", slot_s=0.3)
        start_s = scenario.slot_times_s(slot_s=0.3)
        for window in plan.windows:
            used_s = np.minimum(window.end_s, start_s + 0.3) - np.maximum(window.start_s, start_s)
            link = rates[scenario.nodes.index(window.sender), scenario.nodes.index(window.receiver)]
            self.assertAlmostEqual(link @ used_s.clip(0), 50, places=4)

    def test_evaluate_takes_a_plan_a_dict_or_a_file(self):
        plan = skyferry.plan(ferry())
        route = [{"from": window.sender, "to": window.receiver} for window in plan.windows]
        draft = {"transfers": [{"id": "t", "pieces": [{"hops": route}]}]}
        for given in [plan, draft, self.write("draft.json", {"skyferry": 1, **draft})]:
            self.assertAlmostEqual(skyferry.evaluate(ferry(), given).interference_dbm,
                                   plan.interference_dbm, places=4)
        route.pop()
        with self.assertRaisesRegex(skyferry.Rejected, "wrong route"):
            skyferry.evaluate(ferry(), draft)

    def test_each_call_takes_its_commands_flags(self):
        arguments = {"o", "report", "compare", "tiles", "format", "at_s", "lost", "late", "sent"}
        for command in ["plan", "replan", "evaluate", "simulate", "channel", "track", "generate",
                        "sweep", "reproduce", "map fit", "init"]:
            flags = re.findall(r"^  --?([a-z][a-z0-9-]*) ",
                               self.run_command(*command.split(), "--help").stdout, re.M)
            self.assertEqual(set(names(library.skf_option_name, command.encode())),
                             {flag.replace("-", "_") for flag in flags} - arguments, command)

    def test_the_array_calls_refuse_options_that_change_nothing(self):
        scenario = skyferry.Scenario(ferry())
        with self.assertRaisesRegex(skyferry.BadInput, "not margin_db"):
            scenario.gains_db(margin_db=3)
        with self.assertRaisesRegex(skyferry.BadInput, "not split"):
            scenario.rates_mbps(-90, split=2)
        self.assertEqual(names(library.skf_option_name, b"rates"), ())

    def test_each_option_is_in_its_calls_signature(self):
        for command in ["plan", "replan", "evaluate", "simulate", "export", "channel", "track",
                        "generate", "sweep", "reproduce", "map fit", "init", "audit", "whatif"]:
            call = getattr(skyferry, command.replace("map fit", "fit_map"))
            named = {name for name, parameter in inspect.signature(call).parameters.items()
                     if parameter.kind == parameter.KEYWORD_ONLY}
            arguments = {"lost", "late", "rows", "folder", "flown", "sent", "csv", "report"}
            self.assertEqual(named - arguments,
                             set(names(library.skf_option_name, command.encode())), command)

    def test_a_scenario_shows_its_whole_problem(self):
        fields = ferry(radio_map={"type": "model", "model": "free-space", "kappa_los": 4})
        fields["nodes"][0]["noise_dbm"] = -80
        fields["protected"][0]["transmit_dbm"] = 0
        fields["transfers"].append({"id": "=u", "from": "b", "to": ["a", "drone"], "size_mbit": 1.5,
                                    "release_s": 2, "deadline_s": 30})
        scenario = skyferry.Scenario(self.write("marked.json", "\ufeff" + json.dumps(fields)))
        self.assertEqual((scenario.to_dict(), scenario.bandwidth_mhz), (fields, 10))
        self.assertEqual(scenario.transfers,
                         [skyferry.Transfer("t", "a", ("b",), 200, 0, 100),
                          skyferry.Transfer("=u", "b", ("a", "drone"), 1.5, 2, 30)])
        np.testing.assert_array_equal(scenario.kappas()[0], [[np.inf] * 200] + [[4] * 200] * 3)
        gain = 10 ** (scenario.gains_db() / 10)
        noise_mw = 10 ** (np.array([[-80], [-97], [-97]]) / 10) + gain[:, 3]
        np.testing.assert_allclose(scenario.noise_dbm(), 10 * np.log10(noise_mw))

    def test_rates_at_given_powers(self):
        fields = ferry(radio_map={"type": "model", "model": "free-space", "kappa_los": 1})
        scenario = skyferry.Scenario(fields)
        power_dbm = np.array([np.linspace(-10, 30, 200), [5] * 200, [-np.inf] * 200])
        snr = 10 ** ((power_dbm[:, None] + scenario.gains_db()[:, :3] + 97) / 10)
        np.testing.assert_allclose(scenario.rates_mbps(power_dbm=power_dbm),
                                   10 * np.log2(1 + snr * np.exp(-np.euler_gamma)), rtol=1e-6)
        for capacity in ["bound", "approx2"]:
            self.assertFalse(scenario.rates_mbps(power_dbm=-np.inf, capacity=capacity).any())
        # Under Rayleigh fading, the weaker direction gets through with a chance of exp(-t / SNR).
        real = scenario.replace(radio={"rates": [[10, 6]], "acknowledged": True})
        np.testing.assert_allclose(real.rates_mbps(power_dbm=power_dbm)[0, 1],
                                   6 * np.exp(-10 / np.minimum(snr[0, 1], snr[1, 0])), atol=1e-3)
        self.assertFalse(real.rates_mbps(power_dbm=power_dbm)[:, 2].any())
        for wrong in [{}, {"interference_dbm": -90, "power_dbm": 0}, {"power_dbm": [1, 2]},
                      {"power_dbm": np.nan}]:
            with self.assertRaisesRegex(skyferry.BadInput, "power"):
                scenario.rates_mbps(**wrong)

    def test_a_scenario_is_copied_with_its_files_and_gains(self):
        self.write("towers.csv", "id,x,y,z\nmast,500,200,30\n")
        self.write("s.json", ferry(protected=[{"file": "towers.csv"}], radio_map={"type": "links"}))
        scenario = skyferry.Scenario(os.path.relpath(self.folder / "s.json"))
        scenario.set_gains("a", "b", [0], -80)
        for node in scenario.nodes:
            scenario.set_gains(node, "mast", [0], -90)
        # 200 Mbit in 100 s on 10 MHz.
        dbm = -97 + 10 * np.log10(2 ** 0.2 - 1) + 80 - 90
        for twin in [pickle.loads(pickle.dumps(scenario)), copy.copy(scenario)]:
            self.assertAlmostEqual(skyferry.plan(twin).interference_dbm, dbm, places=3)
            twin.set_gains("a", "b", [0], -70)
        changed = scenario.replace(radio={"noise_dbm": -90}, slot_s=None)
        self.assertNotIn("slot_s", changed.to_dict())
        self.assertAlmostEqual(skyferry.plan(changed).interference_dbm, dbm + 7, places=3)
        self.assertAlmostEqual(skyferry.plan(scenario).interference_dbm, dbm, places=3)
        with self.assertRaisesRegex(skyferry.BadInput, 'mean "horizon_s"'):
            scenario.replace(horizon=5)

    def test_a_plan_has_its_routes_and_powers(self):
        plan = skyferry.plan(ferry(), power="scheduled", split=2, slot_s=0.5)
        self.assertEqual(plan.routes, {"t": [("a", "drone", "b")] * 2})
        steps = hops(plan.to_dict())[0]["power_dbm"]
        powers = [power for power in plan.powers(ferry()) if power[:3] == ("t", 0, "a")]
        self.assertAlmostEqual(powers[0].power_dbm, steps[0][1], places=5)
        # Without fading, adaptive power is the limit over the gain to the tower.
        still = skyferry.Scenario(ferry(radio_map={"type": "links"}))
        for pair, gain_db in [("a b", -80), ("a mast", -90), ("b mast", -90), ("drone mast", -90)]:
            still.set_gains(*pair.split(), [0], gain_db)
        plan = skyferry.plan(still, method="paper", backtracking=0.2)
        self.assertAlmostEqual(plan.iterations_dbm[-1], plan.interference_dbm, places=2)
        with self.assertWarnsRegex(skyferry.Note, "adaptive"):
            self.assertAlmostEqual(plan.powers(still)[0].power_dbm, plan.interference_dbm + 90, 5)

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
