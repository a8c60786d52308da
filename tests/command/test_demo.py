"""The job that `make demo` plans, and that the README shows."""
from support import PROJECT, Case, slow

STORM = PROJECT / "examples/storm/scenario.json"
CONFIDENCE = ["--confidence", 0.95]
CLEAR_LEAD_DB = 3  # half the interference


@slow
class Demo(Case):
    def test_the_plan_is_near_its_bound_and_beats_every_baseline(self):
        plan = self.plan(STORM, *CONFIDENCE)
        self.assertLess(plan["interference_dbm"] - plan["lower_bound_dbm"], 1)
        self.assertEqual(self.done.stderr, "", "the demo should need no note")
        photos = plan["transfers"][0]["pieces"][0]["hops"]
        self.assertEqual([hop["to"] for hop in photos], ["parts", "meals", "hospital"])
        self.assertIn("Sending directly would not deliver in time", self.done.stdout)
        for method in ["paper", "aggregate", "spacetime"]:
            with self.subTest(method):
                rival_dbm = self.dbm(STORM, *CONFIDENCE, "--method", method)
                self.assertGreater(rival_dbm - plan["interference_dbm"], CLEAR_LEAD_DB)

    def test_a_confidence_does_not_credit_a_baseline_with_our_layout(self):
        plan = self.plan(STORM, *CONFIDENCE, "--method", "spacetime")
        self.assertGreater(
            plan["interference_dbm"] + 0.01,
            self.dbm(STORM, "--margin-db", plan["confidence_margin_db"], "--method", "spacetime"))
