"""A plan cannot pass on what it only claims, and a summary does not repeat such claims."""
import json
import re

from support import SAMPLES, Case, ferry, hops, rows

FALSE_PLANS = SAMPLES / "false-plans"
TWO = FALSE_PLANS / "two.json"


class FalsePlans(Case):
    def rejected(self, plan, *phrases):
        path = FALSE_PLANS / plan if isinstance(plan, str) else self.write("false.json", plan)
        self.refused(["verify", TWO, path], *phrases, status=1)

    def sample(self, name):
        return json.loads((FALSE_PLANS / name).read_text())

    def test_loud_steps_between_the_middles_of_slots(self):
        self.rejected("loud-steps.plan.json", "too much power", "60 dBm")

    def test_quiet_steps_between_the_middles_of_slots(self):
        plan = self.plan(TWO, "--power", "scheduled")
        hop = hops(plan)[0]
        hop["power_dbm"] += [[50.1, -100], [50.2, hop["power_dbm"][0][1]]]
        self.rejected(plan, "too few bits", "49.95")

    def test_silence_does_not_dilute_exceed(self):
        self.rejected("diluted.plan.json", "too much interference")

    def test_nor_does_time_after_the_last_bit(self):
        plan = self.sample("diluted.plan.json")
        plan["interference_dbm"] = plan["lower_bound_dbm"] = -85
        hops(plan)[0]["power_dbm"] = [[0, 20], [0.9, -10]]
        self.rejected(plan, "too much interference")

    def test_nor_does_a_crumb_in_a_long_window(self):
        plan = self.sample("diluted.plan.json")
        plan["options"]["split"] = "stream"
        hops(plan)[0]["windows"] = [[0, 0.8]]
        plan["transfers"][0]["pieces"].append({"size_mbit": 9e-13, "hops": [
            {"from": "a", "to": "b", "windows": [[1, 100]], "power_dbm": [[0, -151.9]]}]})
        plan["interference_dbm"] = plan["lower_bound_dbm"] = -150
        self.rejected(plan, "too much interference")

    def test_history(self):
        self.rejected("history.plan.json", "changed history", "50 Mbit")
        plan = self.sample("history.plan.json")
        flown = plan["history"]["windows"][0]
        # 110 dB over the noise gives 365 Mbit/s on 10 MHz.
        plan["history"]["at_s"] = flown["end_s"] = 0.13
        self.rejected(plan, "changed history")
        plan["history"]["at_s"] = flown["end_s"] = 20
        self.run_command("verify", TWO, self.write("flown.json", plan))
        plan["history"]["windows"].append({**flown, "start_s": 19, "moved_mbit": 0})
        self.rejected(plan, "changed history", "starts at 19 s")

    def test_bounds(self):
        self.rejected("bound-above.plan.json", "wrong bound")
        for objective, factor in [("time", 1.01), ("volume", 0.99)]:
            plan = self.plan(TWO, "--objective", objective, "--limit-dbm", -80)
            plan["objective"]["bound"] *= factor
            self.rejected(plan, "wrong bound")

    def test_optimal_needs_a_bound(self):
        plan = self.plan(TWO)
        self.assertIn("is optimal", self.done.stdout)
        for bound, phrase in [(plan["interference_dbm"] - 3, "gap of 3.00"), (None, "no bound")]:
            path = self.write("claim.json", {**plan, "lower_bound_dbm": bound})
            summary = self.run_command("export", TWO, path, "--format", "summary").stdout
            self.assertIn(phrase, summary)
            self.assertNotIn("optimal", summary)
            self.run_command("report", TWO, path, "-o", "claim.html")
            self.assertIn('"status": "feasible"', self.read("claim.html"))
            self.assertNotIn("is optimal", self.read("claim.html"))


class OwnLevels(Case):
    """The plan's level is raised by 10 dB, and its first hop keeps the old one."""

    def setUp(self):
        super().setUp()
        self.scenario = ferry()
        self.quiet = self.plan(self.scenario)
        self.level = self.quiet["interference_dbm"]
        self.quiet["interference_dbm"] += 10
        self.first, self.second = hops(self.quiet)
        self.first["interference_dbm"] = self.level

    def command(self, name, *options, status=0):
        return self.run_command(name, self.scenario_path(self.scenario),
                                self.write("quiet.json", self.quiet), *options, status=status)

    def test_verify(self):
        self.command("verify")
        self.first["interference_dbm"] = self.level - 0.01
        self.assertIn("too few bits", self.command("verify", status=1).stderr)
        self.first["interference_dbm"] = self.level + 10.01
        self.assertIn("over the limit", self.command("verify", status=1).stderr)

    def test_the_schedule_has_its_power(self):
        quiet = rows(self.command("export", "--format", "schedule").stdout)
        del self.first["interference_dbm"]
        loud = rows(self.command("export", "--format", "schedule").stdout)
        for a, b in zip(quiet, loud):
            self.assertAlmostEqual(float(b["power_dbm"]) - float(a["power_dbm"]),
                                   10 if a["node"] == "a" else 0, delta=1e-4)

    def test_simulate_hears_it(self):
        self.second["interference_dbm"] = self.level
        self.command("simulate", "--runs", 10, "-o", "runs.json")
        mast = json.loads(self.read("runs.json"))["protected"][0]
        self.assertAlmostEqual(mast["peak_dbm"], self.level, delta=1e-6)

    def test_a_replan_remembers_it(self):
        self.command("replan", "--at-s", 5, "-o", "new.json")
        self.assertEqual(json.loads(self.read("new.json"))["history"]["interference_dbm"],
                         self.level)


class WholeChance(Case):
    def percent(self):
        return float(re.search(r"Everything arrives whole in (\d+)%", self.done.stdout).group(1))

    def test_it_agrees_with_simulate_and_points_to_confidence(self):
        scenario = ferry()
        scenario["radio_map"]["error_db"] = 3
        self.plan(scenario, "--power", "scheduled")
        self.assertIn("--confidence", self.done.stdout)
        self.run_command("simulate", "scenario.json", "plan.json", "-o", "runs.json")
        self.assertAlmostEqual(self.percent() / 100,
                               json.loads(self.read("runs.json"))["whole_probability"], delta=0.1)
        self.assertLess(self.percent(), 60)
        self.plan(scenario, "--power", "scheduled", "--confidence", 0.97)
        self.assertGreater(self.percent(), 92)
        self.assertNotIn("--confidence", self.done.stdout)
