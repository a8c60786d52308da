"""The paper's footnote on map error, and the iterations of its method."""
import json
import math

import jsonschema
import numpy as np
from support import PROJECT, Case, ferry, hops


class MapError(Case):
    """One steady link with 4 dB of map error, at a fixed power and with nothing protected."""

    KAPPA, ERROR_DB, SNR = 3, 4, 1000

    def setUp(self):
        super().setUp()
        self.write("links.csv", f"time_s,from,to,gain_db,kappa\n0,a,b,-87,{self.KAPPA}\n")
        self.scenario = ferry(protected=[], radio_map={"type": "links", "file": "links.csv",
                                                       "error_db": self.ERROR_DB})
        self.scenario["radio"]["max_power_dbm"] = 20

    def bits_per_hz(self, capacity):
        return 200 / 10 / self.plan(self.scenario, "--capacity", capacity)["objective"]["value"]

    def test_the_papers_models_take_one_gamma_law_of_the_same_moments(self):
        random, draws = np.random.default_rng(1), 1000000
        gain = (random.gamma(self.KAPPA, 1 / self.KAPPA, draws)
                * 10 ** (random.normal(0, self.ERROR_DB, draws) / 10))
        mean, kappa = gain.mean(), gain.mean() ** 2 / gain.var()
        offset = math.log2(math.e) / kappa - math.log2(1 + 1 / (2 * kappa))
        bound = math.log2(1 + self.SNR * mean) - offset
        ergodic = np.log2(1 + self.SNR * random.gamma(kappa, mean / kappa, draws)).mean()
        for capacity, expected in [("bound", bound), ("approx1", bound), ("approx2", ergodic)]:
            self.assertAlmostEqual(self.bits_per_hz(capacity), expected, delta=0.05)
        self.assertLess(ergodic, self.bits_per_hz("tight"))
        self.assertLess(self.bits_per_hz("tight"), np.log2(1 + self.SNR * gain).mean())

    def test_an_earlier_plan_is_checked_as_it_was_made(self):
        self.scenario["radio_map"]["error_db"] = 0
        plan = self.plan(self.scenario, "--capacity", "approx2")
        self.assertEqual(len(hops(plan)), 1)
        self.scenario["radio_map"]["error_db"] = self.ERROR_DB
        path = self.scenario_path(self.scenario)
        self.refused(["verify", path, "plan.json"], "too few bits", status=1)
        del plan["one_gamma"]
        self.run_command("verify", path, self.write("earlier.json", plan))


class Iterations(Case):
    def levels(self, *options):
        plan = self.plan("drawn.json", "--method", "paper", *options)
        jsonschema.validate(plan, json.loads((PROJECT / "schemas/plan.schema.json").read_text()))
        levels = plan["iterations_dbm"]
        self.assertTrue(np.all(np.diff(levels) < 1e-3), levels)  # Sections III-D1 and IV-D1
        self.assertAlmostEqual(levels[-1], plan["interference_dbm"], delta=0.01)
        return levels

    def test_the_step_sets_how_fast_algorithm_2_settles(self):
        self.run_command("generate", "-o", "drawn.json")
        self.assertEqual(self.levels("--backtracking", 0.5), self.levels())
        counts = [len(self.levels("--backtracking", alpha)) for alpha in (0, 0.5, 0.8)]
        self.assertTrue(counts[0] < counts[1] < counts[2], counts)
        # Its first step starts from the route and the times of space-time routing.
        self.assertLessEqual(self.levels()[0], self.dbm("drawn.json", "--method", "spacetime"))

    def test_a_seed_fixes_the_start(self):
        for transfers in (1, 3):
            self.run_command("generate", "--transfers", transfers, "--slot-s", 1, "-o",
                             "drawn.json")
            first = self.levels("--start-seed", 1)
            self.assertEqual(self.levels("--start-seed", 1), first)
            self.assertNotEqual(self.levels("--start-seed", 2)[0], first[0])
        self.assertEqual(self.levels("--start-seed", 0), self.levels())

    def test_other_methods_have_neither(self):
        plan = self.plan(ferry(), "--backtracking", 0.1)
        self.assertIn("only --method paper", self.done.stderr)
        self.assertEqual({"iterations_dbm", "backtracking"} & {*plan, *plan["options"]}, set())
