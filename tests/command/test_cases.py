"""Scenarios with answers from an independent reference."""
from support import CASES, EXPECTED, Case, slow


class Reference(Case):
    def check(self, key, tolerance, *options, status="optimal"):
        names = [name for name in EXPECTED if EXPECTED[name].get(key) is not None]
        self.assertGreaterEqual(len(names), 6)
        for name in names:
            with self.subTest(name):
                plan = self.plan(CASES / name / "scenario.json", *options)
                self.assertEqual(plan["status"], status)
                self.assertAlmostEqual(plan["interference_dbm"], EXPECTED[name][key],
                                       delta=tolerance)

    def test_tight(self):
        self.check("optimum_tight", 0.01)

    def test_the_papers_capacity_models(self):
        for method in ["auto", "brute"]:
            for model in ["bound", "approx1"]:
                self.check("optimum_" + model, 0.01, "--capacity", model, "--method", method)

    def test_spacetime(self):
        self.check("spacetime_tight", 0.01, "--method", "spacetime", status="feasible")

    def test_scheduled_power(self):
        self.check("optimum_scheduled_exceed_0.01", 0.01, "--power", "scheduled")

    def test_stream(self):
        self.check("stream_tight", 0.01, "--split", "stream")

    @slow
    def test_whole_packages(self):
        for name in ["three-transfers", "nine-transfers-a", "nine-transfers-b"]:
            plan, expected = self.plan(CASES / name / "scenario.json"), EXPECTED[name]
            self.assertLess(plan["interference_dbm"], expected["best_known_whole_tight"] + 0.05)
            self.assertGreater(plan["lower_bound_dbm"], expected["stream_tight"] - 0.01)
            self.assertIn("gap of", self.done.stdout)

    def test_impossible(self):
        plan = self.plan(CASES / "impossible/scenario.json", status=1)
        self.assertEqual(plan["status"], "infeasible")
        self.assertIn("even at full power", plan["reason"])
        self.assertIn(f'{plan["would_work"]["size_mbit"]} Mbit would work', self.done.stderr)
