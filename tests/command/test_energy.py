"""--objective energy, against water-filling, closed forms and exhaustive search."""
import itertools
import json
import math
import random

import numpy as np

from support import CASES, Case, ferry, hops, rows

ENERGY = ["--objective", "energy"]
HZ, NOISE_DBM, MAST_DB = 1e6, -100, -110


def mw(dbm):
    return 10 ** (dbm / 10)


def water_filling(gains_db, seconds, mbit, cap_mw=math.inf):
    """The joules of the last axis of `seconds`, which is by slot; infinite if it cannot work."""
    floor_mw = mw(NOISE_DBM - np.array(gains_db, dtype=float))
    seconds = np.array(seconds, dtype=float)
    low, high = np.full(seconds.shape[:-1], -30.0), np.full(seconds.shape[:-1], 60.0)
    for _ in range(45):
        middle = (low + high) / 2
        power_mw = np.clip(np.exp(middle)[..., None] - floor_mw, 0, cap_mw)
        enough = (seconds * HZ * np.log2(1 + power_mw / floor_mw)).sum(-1) >= mbit * 1e6
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.where(high < 60, (seconds * power_mw).sum(-1) / 1000, np.inf)


def exhaustive(gains, relays, mbit, cap_mw):
    """Every route from "a" to "b", with its boundaries on every twelfth of a slot."""
    slots = np.arange(len(gains["a", "b"]))
    times = np.linspace(0, len(slots), 12 * len(slots) + 1)
    seconds = np.clip(np.minimum(times[None, :, None], slots + 1)
                      - np.maximum(times[:, None, None], slots), 0, None)
    joules = {pair: water_filling(gain, seconds, mbit, cap_mw) for pair, gain in gains.items()}
    best = {}
    for count in range(len(relays) + 1):
        for between in itertools.permutations(relays, count):
            route = ["a", *between, "b"]
            by_time = np.zeros(len(times))
            for pair in zip(route, route[1:]):
                by_time = (by_time[:, None] + joules[tuple(sorted(pair))]).min(0)
            best[between] = by_time[-1]
    return min(best.values())


class EnergyCase(Case):
    def tabled(self, gains, mbit, kappa="", **radio):
        """Slots of 1 s, with each pair's gain in each, and a transfer from "a" to "b"."""
        nodes = sorted({node for pair in gains for node in pair})
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n"
                   + "".join(f"0,{node},mast,{MAST_DB},\n" for node in nodes)
                   + "".join(f"{slot},{a},{b},{gain},{kappa}\n" for (a, b), row in gains.items()
                             for slot, gain in enumerate(row)))
        return {"skyferry": 1, "horizon_s": len(next(iter(gains.values()))), "slot_s": 1,
                "radio": {"bandwidth_mhz": HZ / 1e6, "noise_dbm": NOISE_DBM, **radio},
                "radio_map": {"type": "links", "file": "links.csv"},
                "nodes": [{"id": node} for node in nodes], "protected": [{"id": "mast"}],
                "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": mbit}]}

    def assert_joules(self, plan, joules, share=1e-6):
        self.assertAlmostEqual(plan["objective"]["value"] / joules, 1, delta=share)
        self.assertLessEqual(plan["objective"]["bound"], joules * (1 + 1e-6))

    def assert_near_bound(self, plan):
        self.assertLess(plan["objective"]["value"], 1.01 * plan["objective"]["bound"])


def random_gains(rng, nodes, slots):
    return {pair: [round(rng.uniform(-125, -95) - 10 * (pair == ("a", "b")), 2)
                   for _ in range(slots)] for pair in itertools.combinations(nodes, 2)}


class OneLink(EnergyCase):
    GAINS = [-100, -93, -120, -97, -104, -91]

    def test_it_is_water_filling(self):
        for radio, options, cap_mw in [({}, [], math.inf), ({"max_power_dbm": 1}, [], mw(1)),
                                       ({}, ["--limit-dbm", MAST_DB + 1], mw(1)),
                                       ({}, ["--split", "stream"], math.inf),
                                       ({}, ["--split", 3], math.inf)]:
            with self.subTest(radio=radio, options=options):
                plan = self.plan(self.tabled({("a", "b"): self.GAINS}, 9.7, **radio), *ENERGY,
                                 *options)
                joules = water_filling(self.GAINS, [1] * 6, 9.7, cap_mw)
                self.assert_joules(plan, joules, 1e-3 if 3 in options else 1e-6)
                self.assert_near_bound(plan)
                loudest = max(dbm for hop in hops(plan) for _, dbm in hop["power_dbm"])
                self.assertAlmostEqual(plan["interference_dbm"], loudest + MAST_DB, places=5)
                self.assertIn(f"radiate {plan['objective']['value']:.6g} joules", self.done.stdout)

    def test_a_minimum_power_shortens_the_window(self):
        plan = self.plan(self.tabled({("a", "b"): [-100] * 4}, 1, min_power_dbm=10), *ENERGY)
        self.assert_joules(plan, 0.010 / math.log2(11))

    def test_time_is_shared_between_two_steps_of_power(self):
        scenario = self.tabled({("a", "b"): [-100] * 4}, 8, max_power_dbm=20, power_step_db=10)
        loud_s = (8 - 4) / (math.log2(11) - 1)
        self.assert_joules(self.plan(scenario, *ENERGY), (10 * loud_s + 4 - loud_s) / 1000)

    def test_a_guard_time_is_lost_once_and_radiates_nothing(self):
        gains = [-95, -130, -96]
        plan = self.plan(self.tabled({("a", "b"): gains}, 4, guard_s=0.25), *ENERGY)
        self.assert_joules(plan, water_filling(gains, [0.75, 1, 1], 4))

    def test_modes_are_mixed_and_acknowledgements_count(self):
        # 1 Mbit/s takes 1 mW and 3 Mbit/s takes 10 mW, so 8 Mbit in 4 s takes 2 s of each.
        for acknowledged, joules in [(False, 0.022), (True, 0.026)]:
            scenario = self.tabled({("a", "b"): [-100] * 4}, 8, rates=[[0, 1], [10, 3]],
                                   acknowledged=acknowledged)
            plan = self.plan(scenario, *ENERGY)
            self.assert_joules(plan, joules)
            self.assertEqual(plan["status"], "optimal")

    def test_a_mode_under_rayleigh_fading(self):
        # It gets through with the chance exp(-1 / snr), so a bit is cheapest at an SNR of 1.
        plan = self.plan(self.tabled({("a", "b"): [-100] * 4}, 1, 1, rates=[[0, 1]]), *ENERGY)
        self.assert_joules(plan, math.e / 1000, 2e-3)
        self.assert_near_bound(plan)


class Fleets(EnergyCase):
    def test_one_whole_transfer_matches_exhaustive_search(self):
        rng, relayed = random.Random(1), 0
        for trial in range(8):
            with self.subTest(trial=trial):
                gains = random_gains(rng, "abcd", 4)
                mbit, cap_dbm = rng.choice([0.3, 2, 5]), rng.choice([25, 60])
                joules = exhaustive(gains, "cd", mbit, mw(cap_dbm))
                plan = self.plan(self.tabled(gains, mbit, max_power_dbm=cap_dbm), *ENERGY)
                self.assertLess(plan["objective"]["value"], 1.01 * joules)
                self.assertLessEqual(plan["objective"]["bound"], joules * (1 + 1e-6))
                relayed += len(hops(plan)) > 1
        self.assertGreater(relayed, 3)

    def test_streams_end_near_their_bound(self):
        rng = random.Random(2)
        radios = [{}, {"max_power_dbm": 30, "power_step_db": 3}, {"rates": "802.11n"},
                  {"min_power_dbm": 5}]
        for radio in radios:
            with self.subTest(radio=radio):
                if "rates" in radio:
                    radio = {**radio, "bandwidth_mhz": 20}
                scenario = self.tabled(random_gains(rng, "abcde", 12), 9, 4, **radio)
                scenario["transfers"].append({"id": "u", "from": "c", "to": ["d", "e"],
                                              "size_mbit": 5, "release_s": 2.5, "deadline_s": 9})
                streams = self.plan(scenario, *ENERGY, "--split", "stream")
                self.assert_near_bound(streams)
                pieces = self.plan(scenario, *ENERGY, "--split", 2)
                self.assertGreater(pieces["objective"]["value"],
                                   streams["objective"]["bound"] * (1 - 1e-6))

    def test_streams_that_cross_at_relays_lose_nothing_to_their_order(self):
        path = CASES / "three-transfers/scenario.json"
        self.assert_near_bound(self.plan(path, *ENERGY, "--split", "stream"))

    def test_a_ferry_on_more_slots_than_cells(self):
        self.assert_near_bound(self.plan(ferry(slot_s=0.1), *ENERGY, "--split", "stream"))

    def test_a_list_of_sinks_is_as_good_as_the_best(self):
        scenario = self.tabled(random_gains(random.Random(3), "abcd", 5), 3)
        joules = []
        for sinks in ["b", "d", ["b", "d"]]:
            scenario["transfers"][0]["to"] = sinks
            joules.append(self.plan(scenario, *ENERGY)["objective"]["value"])
        self.assertAlmostEqual(joules[2] / min(joules[:2]), 1, delta=1e-3)

    def test_a_piece_avoids_a_relay_that_cannot_hold_it(self):
        scenario = self.tabled({("a", "b"): [-110] * 2, ("a", "c"): [-90] * 2,
                                ("b", "c"): [-90] * 2}, 2)
        self.assert_joules(self.plan(scenario, *ENERGY), 2 * 0.3 / 1000)
        scenario["nodes"][2]["buffer_mbit"] = 1
        self.assert_joules(self.plan(scenario, *ENERGY), 2 * 10 / 1000)
        self.plan(scenario, *ENERGY, "--split", "stream")

    def test_a_replan_counts_what_is_left(self):
        self.plan(self.tabled({("a", "b"): [-100] * 4}, 8), *ENERGY)
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 1, "-o", "new.json")
        self.run_command("verify", "scenario.json", "new.json")
        self.assert_joules(json.loads(self.read("new.json")), 3 * 3 / 1000, 1e-4)


class Claims(EnergyCase):
    def test_verify_rejects_a_false_energy(self):
        scenario = self.tabled({("a", "b"): [-100] * 4}, 8, rates=[[0, 1], [10, 3]],
                               acknowledged=True)
        plan = self.plan(scenario, *ENERGY)
        for joules in [0.022, 0.02601]:
            plan["objective"] = {"value": joules, "bound": 0.01}
            done = self.run_command("verify", "scenario.json", self.write("false.json", plan),
                                    status=1)
            self.assertIn("wrong energy", done.stdout + done.stderr)

    def test_too_low_a_limit_has_no_plan(self):
        scenario = self.tabled({("a", "b"): [-100] * 4}, 8)
        plan = self.plan(scenario, *ENERGY, "--limit-dbm", MAST_DB, status=1)
        self.assertEqual(plan["status"], "infeasible")

    def test_clashing_options_are_refused(self):
        path = self.scenario_path(ferry())
        for option, value in [("--power", "adaptive"), ("--method", "paper"), ("--align-s", 1),
                              ("--capacity", "bound")]:
            self.refused(["plan", path, *ENERGY, option, value], "--objective energy", option)

    def test_a_study_can_plan_for_energy(self):
        study = {"skyferry": 1, "parameters": {"drones": 3}, "seeds": 1,
                 "methods": [{"name": "thrifty", "objective": "energy"}]}
        self.run_command("sweep", self.write("study.json", study), "-o", "runs.csv")
        self.assertGreater(float(rows(self.read("runs.csv"))[0]["objective_value"]), 0)
