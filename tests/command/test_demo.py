"""The job that `make demo` plans, and that the README shows."""
from support import PROJECT, Case, slow

STORM = PROJECT / "examples/storm/scenario.json"
CONFIDENCE = ["--confidence", 0.95]
CLEAR_LEAD_DB = 3  # half the interference


@slow
class Demo(Case):
    def test_the_plan_is_optimal_and_beats_every_baseline(self):
        plan = self.plan(STORM, *CONFIDENCE)
        self.assertEqual(plan["status"], "optimal")
        self.assertEqual(self.done.stderr, "", "the demo should need no note")
        photos = plan["transfers"][0]["pieces"][0]["hops"]
        self.assertEqual([hop["to"] for hop in photos], ["parts", "meals", "hospital"])
        self.assertIn("Sending directly would not deliver in time", self.done.stdout)
        for method in ["paper", "aggregate", "spacetime"]:
            with self.subTest(method):
                rival_dbm = self.dbm(STORM, *CONFIDENCE, "--method", method)
                self.assertGreater(rival_dbm - plan["interference_dbm"], CLEAR_LEAD_DB)

    def test_a_confidence_gives_a_baseline_nothing_but_its_margin(self):
        plan = self.plan(STORM, *CONFIDENCE, "--method", "spacetime")
        self.assertAlmostEqual(
            self.dbm(STORM, "--margin-db", plan["confidence_margin_db"], "--method", "spacetime"),
            plan["interference_dbm"], delta=0.01)
