"""Fades, spare airtime and the summary's first line, against a simulation that is written here."""
import json
import math
import random
import re

import numpy as np
from support import PROJECT, Case, ferry, hops, slow

NOISE_DBM, LINK_DB, TOWER_DB, MHZ, HORIZON_S = -90, -80, -100, 10, 20
RATES = [[2, 4, 2], [9, 15, 5], [18, 40, 12]]


class SteadyLink(Case):
    """One link of constant mean gain, and a tower that does not fade."""

    def scenario(self, kappa, size_mbit=200, **radio):
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n"
                   f"0,a,b,{LINK_DB},{kappa}\n0,a,mast,{TOWER_DB},inf\n0,b,mast,{TOWER_DB},inf\n")
        return {"skyferry": 1, "horizon_s": HORIZON_S,
                "radio": {"bandwidth_mhz": MHZ, "noise_dbm": NOISE_DBM, **radio},
                "radio_map": {"type": "links", "file": "links.csv"},
                "nodes": [{"id": "a"}, {"id": "b"}], "protected": [{"id": "mast"}],
                "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": size_mbit}]}

    def carried_mbit(self, plan, kappa, radio, runs=4000):
        """Draws every fade of every run."""
        hop, = hops(plan)
        (start_s, end_s), = hop["windows"]
        edges_s = np.clip(np.arange(0, HORIZON_S + 1, radio["fade_s"]), start_s, end_s)
        fades = np.random.default_rng(1).gamma(kappa, 1 / kappa, (runs, len(edges_s) - 1))
        gain_db = LINK_DB + 10 * np.log10(fades)
        (_, power_dbm), = hop["power_dbm"]
        if "rates" not in radio:
            snr = 10 ** ((power_dbm + gain_db - NOISE_DBM) / 10)
            return MHZ * np.log2(1 + snr) @ np.diff(edges_s)
        (_, mode), = hop["mode"]
        (_, ack_dbm), = hop["ack_power_dbm"]
        snr_db, mbps, ack_snr_db = RATES[mode]
        least_dbm = radio.get("sensitivity_dbm", -math.inf)
        passes = ((power_dbm + gain_db >= max(NOISE_DBM + snr_db, least_dbm))
                  & (ack_dbm + gain_db >= max(NOISE_DBM + ack_snr_db, least_dbm)))
        return mbps * passes @ np.diff(edges_s)

    def simulated(self, runs):
        self.run_command("simulate", "scenario.json", "plan.json", "--runs", runs,
                         "-o", "runs.json")
        return json.loads(self.read("runs.json"))

    def test_a_fade_is_as_long_as_the_radio_says_whatever_the_slots(self):
        table = {"rates": RATES, "acknowledged": True, "sensitivity_dbm": -79}
        for radio, slot_s in [({"fade_s": 0.05}, 10), ({"fade_s": 4}, 0.5),
                              ({"fade_s": 0.05, **table}, 0.1), ({"fade_s": 0.5, **table}, 10)]:
            with self.subTest(radio=radio, slot_s=slot_s):
                plan = self.plan(self.scenario(2, **radio), "--power", "scheduled",
                                 "--slot-s", slot_s)
                shares = self.carried_mbit(plan, 2, radio) / 200
                found = self.simulated(2000)
                self.assertAlmostEqual(found["delivered_fraction"], shares.mean(),
                                       delta=0.002 + 0.1 * shares.std())
                low, high = found["delivered_fraction_interval"]
                self.assertAlmostEqual((high - low) / 3.92 * math.sqrt(2000) / shares.std(), 1,
                                       delta=0.08)

    def test_the_price_does_not_depend_on_the_slots(self):
        table = {"rates": RATES, "acknowledged": True}
        for kappa, radio in [(1, {"fade_s": 0.05}), (3, {"fade_s": 1}),
                             (1, {"fade_s": 0.05, **table}), (10, {"fade_s": 1, **table})]:
            with self.subTest(kappa=kappa, radio=radio):
                prices_db = []
                for slot_s in [0.1, 10]:
                    plan = self.plan(self.scenario(kappa, **radio), "--power", "scheduled",
                                     "--slot-s", slot_s, "--confidence", 0.95)
                    prices_db.append(plan["confidence_cost_db"])
                    whole = np.mean(self.carried_mbit(plan, kappa, radio) >= 200)
                    self.assertGreater(whole, 0.94)
                    self.assertTrue(whole < 0.995 or prices_db[-1] < 0.01, whole)
                self.assertAlmostEqual(*prices_db, delta=0.3)

    def test_spare_airtime_grows_with_the_root_of_the_length(self):
        """In the top mode at its cap, only time can be spent."""
        spares_s = []
        for size_mbit in [25, 400]:
            scenario = self.scenario(1, size_mbit, rates=[[10, 40]], fade_s=0.002, max_power_dbm=7)
            options = ["--objective", "time", "--limit-dbm", 0]
            plain_s = self.plan(scenario, *options)["objective"]["value"]
            plan = self.plan(scenario, *options, "--confidence", 0.95)
            spares_s.append(plan["objective"]["value"] - plain_s)
            chance = math.exp(-10 ** -0.7)
            deviation_s = math.sqrt(plain_s * 0.002 * (1 - chance) / chance)
            self.assertAlmostEqual(spares_s[-1] / deviation_s, 1.9, delta=0.4)
        self.assertAlmostEqual(spares_s[1] / spares_s[0], 4, delta=0.8)

    def test_the_first_line_gives_the_share_that_arrives(self):
        radio = {"fade_s": 2, "rates": RATES, "acknowledged": True}
        plan = self.plan(self.scenario(1, **radio))
        shares = np.minimum(self.carried_mbit(plan, 1, radio) / 200, 1)
        found = re.match(r'"t" \(200 Mbit\) is planned to reach .* simulation, ([\d.]+)% of the '
                         r'data arrives, and all of it in (\d+)% of runs\.\n', self.done.stdout)
        self.assertAlmostEqual(float(found[1]), 100 * shares.mean(), delta=3)
        self.assertAlmostEqual(float(found[2]), 100 * np.mean(shares > 1 - 1e-9), delta=12)
        self.plan(self.scenario("inf", **radio))
        self.assertRegex(self.done.stdout, r'^"t" .* reaches "b" .* 100% of the data arrives\.\n')


class MovingLink(Case):
    def test_a_fade_lasts_half_a_metre_of_the_faster_end(self):
        spreads = []
        for radio in [{}, {"fade_s": 0.05}]:  # the drone flies at 10 m/s
            scenario = ferry()
            scenario["radio"].update(radio)
            self.plan(scenario, "--power", "scheduled")
            self.run_command("simulate", "scenario.json", "plan.json", "-o", "runs.json")
            percentiles = json.loads(self.read("runs.json"))["delivered_percentiles"]
            spreads.append(percentiles["75"] - percentiles["25"])
        self.assertAlmostEqual(spreads[0] / spreads[1], 1, delta=0.15)

    @slow
    def test_a_stream_is_never_worse_than_whole_or_direct(self):
        for seed in range(6):
            chooser = random.Random(seed)
            scenario = ferry(horizon_s=20, slot_s=1)
            scenario["radio"].update(bandwidth_mhz=20, max_power_dbm=30,
                                     fade_s=chooser.choice([0.02, 0.3]),
                                     **chooser.choice([{}, {"rates": "802.11n"}]))
            scenario["radio_map"]["error_db"] = chooser.choice([0, 0, 2])
            scenario["nodes"][1]["track"] = [[time_s, chooser.uniform(0, 1000), 0, 40]
                                             for time_s in (0, 10, 20)]
            scenario["transfers"][0]["size_mbit"] = chooser.choice([10, 100])
            options = [scenario, "--confidence", 0.9, "--threads", 1]
            stream_dbm = self.dbm(*options, "--split", "stream")
            for rival in [[], ["--method", "direct"], ["--method", "direct", "--split", "stream"]]:
                with self.subTest(seed=seed, rival=rival):
                    self.assertLessEqual(stream_dbm, self.dbm(*options, *rival) + 1e-4)


class Presets(Case):
    STORED = PROJECT / "tests/stored/1.1"

    def test_a_plan_of_release_1_1_is_taken_by_its_own_numbers(self):
        scenario, stored = self.STORED / "scenario.json", self.STORED / "plan.json"
        for command in [["verify"], ["export", "--format", "schedule"]]:
            self.assertIn("plan again", self.run_command(*command, scenario, stored).stderr)
        plan = json.loads(stored.read_text())
        relabelled = self.write("new.json", {**plan, "preset_revision": 2})
        self.refused(["verify", scenario, relabelled], "too few bits", status=1)
        self.write("new.json", {**plan, "preset_revision": 9})
        self.refused(["verify", scenario, relabelled], "no revision 9")
        self.assertEqual(self.plan(scenario)["preset_revision"], 2)
        self.assertNotIn("plan again", self.run_command("verify", scenario, "plan.json").stderr)

    def test_answers_at_the_lowest_rate_need_less_power(self):
        scenario = ferry(slot_s=100)
        scenario["radio"].update(bandwidth_mhz=20, rates="802.11n", max_power_dbm=30)
        scenario["transfers"][0]["size_mbit"] = 1500
        gaps_db = {}
        for scenario["radio"]["ack_rate"] in ["standard", "lowest"]:
            hop, = hops(self.plan(scenario, "--method", "direct", "--objective", "time",
                                  "--limit-dbm", 0))
            self.assertGreaterEqual(hop["mode"][0][1], 3)
            (_, data_dbm), (_, ack_dbm) = hop["power_dbm"][0], hop["ack_power_dbm"][0]
            gaps_db[scenario["radio"]["ack_rate"]] = data_dbm - ack_dbm
        self.assertAlmostEqual(gaps_db["lowest"] - gaps_db["standard"], 5, delta=0.5)

    def test_a_key_without_effect_is_refused(self):
        for radio, phrase in [({"sensitivity_dbm": -90}, 'needs "rates"'),
                              ({"rates": RATES, "acknowledged": True, "ack_rate": "lowest"},
                               "needs a preset"),
                              ({"rates": [[1, 2, 3, 4]]}, "ack_snr_db"), ({"fade_s": 0}, "fade_s")]:
            scenario = ferry()
            scenario["radio"].update(radio)
            self.refused(["plan", self.scenario_path(scenario)], phrase)
