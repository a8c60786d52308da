"""The paper's footnote on map error."""
import math

import numpy as np
from support import Case, ferry, hops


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
