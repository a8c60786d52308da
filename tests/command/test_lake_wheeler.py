"""Real missions, logs and towers from the AERPAW site at Lake Wheeler."""
from support import DATA, DataCase

SITE = DATA / "lake-wheeler"
FLYING = {"speed_mps": 5, "accel_mps2": 0.8, "pause_s": 2.5}


class LakeWheeler(DataCase):
    def test_plans(self):
        self.assertEqual(self.plan(SITE / "scenario.json")["status"], "optimal")

    def test_missions_last_as_long_as_their_logs(self):
        options = [f"--{key.replace('_', '-')}={value}" for key, value in FLYING.items()]
        for height in [30, 50, 110]:
            planned = self.track(SITE / f"plans/Exp1_Fixed3_{height}m.plan", *options)
            flown = self.track(SITE / f"flown/flown_{height}m.csv")
            self.assertAlmostEqual(planned[-1][0] / flown[-1][0], 1, delta=0.01)
