"""Real missions, logs and towers from the AERPAW site at Lake Wheeler."""
import json

from support import SITE, DataCase, site_scenario

FLYING = {"speed_mps": 5, "accel_mps2": 0.8, "pause_s": 2.5}


class LakeWheeler(DataCase):
    def test_plans(self):
        self.assertEqual(self.plan(SITE / "scenario.json")["status"], "optimal")

    def test_stream_and_ten_transfers(self):
        whole = self.dbm(SITE / "scenario.json")
        self.assertLess(self.dbm(SITE / "scenario.json", "--split", "stream"), whole)
        scenario = site_scenario()
        ids = [node["id"] for node in scenario["nodes"]]
        scenario["transfers"] = [
            {"id": f"t{i}", "from": ids[i % 5], "to": ids[5 if i < 5 else (i + 2) % 5],
             "size_mbit": 100 + 40 * i, "release_s": 20 * i} for i in range(10)]
        plan = self.plan(scenario)
        self.assertLess(plan["interference_dbm"] - plan["lower_bound_dbm"], 1.3)

    def flown_scenario(self, flown, timing_error_s=0):
        """The three surveys, as missions or as their logs, which begin 8 s before take-off."""
        scenario = site_scenario()
        drones = []
        for height, start_s in [(30, -900), (50, -200), (110, -500)]:
            log = {"flight": str(SITE / f"flown/flown_{height}m.csv"), "start_s": start_s - 8}
            mission = {"flight": str(SITE / f"plans/Exp1_Fixed3_{height}m.plan"), **FLYING,
                       "start_s": start_s, "timing_error_s": timing_error_s}
            drones.append({"id": f"survey-{height}", **(log if flown else mission)})
        scenario["nodes"][1:-1] = drones
        return self.write("flown.json" if flown else "missions.json", scenario)

    def test_a_timing_margin_survives_the_real_flights(self):
        flown, results = self.flown_scenario(True), []
        for timing_error_s in [0, 15]:
            plan = self.plan(self.flown_scenario(False, timing_error_s), "--power", "scheduled")
            results.append(json.loads(self.run_command(
                "simulate", flown, "plan.json", "--runs", 600, "-o", "-").stdout))
            print(timing_error_s, plan["interference_dbm"], *(results[-1][key] for key in [
                "delivered_fraction", "whole_probability", "exceed_fraction"]))
        self.assertGreater(results[0]["exceed_fraction_interval"][0], 0.01)
        self.assertLess(results[1]["exceed_fraction_interval"][1], 0.01)
        self.assertEqual(results[1]["whole_probability"], 1)

    def test_missions_last_as_long_as_their_logs(self):
        options = [f"--{key.replace('_', '-')}={value}" for key, value in FLYING.items()]
        for height in [30, 50, 110]:
            planned = self.track(SITE / f"plans/Exp1_Fixed3_{height}m.plan", *options)
            flown = self.track(SITE / f"flown/flown_{height}m.csv")
            self.assertAlmostEqual(planned[-1][0] / flown[-1][0], 1, delta=0.01)
