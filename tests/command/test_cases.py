"""Scenarios with answers from an independent reference."""
from support import CASES, EXPECTED, Case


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

    def test_impossible(self):
        plan = self.plan(CASES / "impossible/scenario.json", status=1)
        self.assertEqual(plan["status"], "infeasible")
        self.assertIn("even at full power", plan["reason"])
        self.assertIn(f'{plan["would_work"]["size_mbit"]} Mbit would work', self.done.stderr)
