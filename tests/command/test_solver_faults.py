"""Cases that the solver has no excuse to get wrong, each with a plan that shows the answer."""
import json

from support import CASES, DATA, PROJECT, Case, DataCase, hops

FAULTS = PROJECT / "tests/faults/solver"


class SolverFaults(Case):
    def test_a_replan_sends_again_what_its_holder_cannot_pass_on(self):
        scenario = FAULTS / "resend-new.json"
        self.run_command("verify", scenario, FAULTS / "resend-witness.plan.json")
        old = json.loads((FAULTS / "resend-old.plan.json").read_text())
        for method in ("auto", "paper"):
            old["options"]["method"] = method
            self.write("old.json", old)
            self.run_command("replan", scenario, "old.json", "--at-s", 10, "-o", "plan.json")
            plan = json.loads(self.read("plan.json"))
            self.assertAlmostEqual(plan["interference_dbm"], -80, delta=0.01)
            self.assertEqual(plan["status"], "optimal" if method == "auto" else "feasible")

    def test_thirteen_hops_are_no_cliff(self):
        self.run_command("verify", FAULTS / "chain13.json", FAULTS / "chain13-witness.plan.json")
        for name in ("chain13.json", "chain13-capped.json"):
            plan = self.plan(FAULTS / name)
            self.assertAlmostEqual(plan["interference_dbm"], -100, delta=0.01)
            self.assertEqual(len(plan["transfers"][0]["pieces"][0]["hops"]), 13)

    def test_a_generated_city_is_planned_to_its_bound(self):
        self.run_command("generate", "--layout", "city", "--drones", 75, "--slot-s", 20,
                         "-o", "city.json")
        city = json.loads(self.read("city.json"))
        ids = [node["id"].rstrip("0123456789") for node in city["nodes"]]
        self.assertEqual([ids.count(kind) for kind in ("hub", "sensor", "drone")], [3, 37, 75])
        plan = self.plan("city.json", "--split", "stream")
        self.assertEqual(plan["status"], "optimal")
        self.assertTrue(any(hop["from"].startswith("drone") for hop in hops(plan)))

    def test_quiet_plans_need_auto_and_interference(self):
        self.refused(["plan", FAULTS / "chain13.json", "--minimise", "all", "--method", "paper"],
                     "--minimise all", "method paper")


class OneAlert(DataCase):
    def test_an_alert_leaves_the_imagery_as_quiet_as_it_was(self):
        site = DATA / "lake-wheeler"
        imagery = {"id": "img", "from": "survey", "to": "barn", "size_mbit": 8000}
        scenario = {
            "skyferry": 1, "horizon_s": 2000,
            "radio": {"carrier_ghz": 2.4, "bandwidth_mhz": 20, "noise_dbm": -94,
                      "max_power_dbm": 20},
            "radio_map": {"type": "model", "model": "rma-av"},
            "nodes": [{"id": "survey", "flight": str(site / "plans/Exp1_Fixed3_50m.plan")},
                      {"id": "barn", "position": {"lat": 35.7301, "lon": -78.6975, "height_m": 5}}],
            "protected": [{"file": str(site / "towers.csv")}], "transfers": [imagery]}
        alone_dbm = self.dbm(scenario)
        scenario["transfers"].append({**imagery, "id": "alert", "size_mbit": 100,
                                      "release_s": 450, "deadline_s": 452})
        plan = self.plan(scenario)
        self.assertEqual(plan["limited_by"], ["alert"])
        self.assertGreater(plan["interference_dbm"], alone_dbm + 15)
        self.assertAlmostEqual(hops(plan)[0]["interference_dbm"], alone_dbm, delta=0.05)


class ReferenceFleets(Case):
    def test_the_most_data_matches_a_reference_lp(self):
        """Any hub is a sink. The references are good to 1%."""
        for name, limit_dbm, mbit in [("town", -100, 13480), ("town", -90, 35170),
                                      ("district", -95, 20250), ("district", -88, 35740)]:
            plan = self.plan(CASES / name / "scenario.json", "--split", "stream",
                             "--objective", "volume", "--limit-dbm", limit_dbm)
            self.assertEqual(plan["status"], "optimal")
            self.assertAlmostEqual(plan["objective"]["value"] / mbit, 1, delta=0.01)
