"""Plans in which many nodes send at once."""
import copy
import json
import math
import unittest

from streets import BAND_MHZ, NOISE_DBM, SHARED, fading, loss_db, scenario_of, street
from support import CASES, Case, hops, rows, slow


class Rules(Case):
    """Two parallel links, with plans written by hand."""
    NODES = {"a": [0, 0, 30], "b": [0, 100, 30], "c": [300, 0, 30], "d": [300, 100, 30]}
    TOWER = [150, -200, 30]
    HEARD_DB = -loss_db(NODES["a"], TOWER)

    def check(self, links, limit_dbm, mbit=1, kappa=1e12, status=0):
        """A link is its two ends and its power. All send throughout."""
        scenario = fading(scenario_of(self.NODES, {"tower": self.TOWER},
                                      [(a, b, mbit) for a, b, _ in links]), kappa)
        plan = {"skyferry": 1, "status": "feasible", "access": "shared",
                "interference_dbm": limit_dbm,
                "transfers": [{"id": a + b, "pieces": [{"size_mbit": mbit, "hops": [
                    {"from": a, "to": b, "windows": [[0, 10]], "power_dbm": [[0, dbm]]}]}]}
                    for a, b, dbm in links]}
        done = self.run_command("verify", self.write("s.json", scenario),
                                self.write("p.json", plan), status=status)
        return done.stdout + done.stderr

    def test_a_node_in_two_windows(self):
        for second in (("c", "b", 0), ("b", "d", 0), ("a", "d", 0)):
            self.assertIn("node in two windows", self.check([("a", "b", 0), second], 0, status=1))

    def test_a_link_carries_what_its_sinr_allows(self):
        at = self.NODES
        signal, other = (10 ** (-loss_db(at[x], at["b"]) / 10) for x in "ac")
        mbit = 10 * BAND_MHZ * math.log2(1 + signal / (other + 10 ** (NOISE_DBM / 10)))
        links = [("a", "b", 0), ("c", "d", 0)]
        self.check(links, 0, mbit * 0.999)
        self.check(links[:1], 0, mbit * 1.001)
        self.assertRegex(self.check(links, 0, mbit * 1.001, status=1),
                         r'drowned link: .*a -> b .*from "c"')

    def test_two_senders_add_up(self):
        links, together_dbm = [("a", "b", 0), ("c", "d", 0)], self.HEARD_DB + 10 * math.log10(2)
        self.check(links, together_dbm + 0.01)
        self.check(links[:1], together_dbm - 2)
        self.assertRegex(self.check(links, together_dbm - 0.01, status=1),
                         r'too much interference: .*sum of 2 senders at "tower"')

    def test_two_rayleigh_senders_follow_the_erlang_law(self):
        quantile = 6.63835  # (1 + x) exp(-x) = 0.01, well below twice the quantile of one, 4.6
        limit_dbm = self.HEARD_DB + 10 * math.log10(quantile)
        links = [("a", "b", 0), ("c", "d", 0)]
        self.check(links, limit_dbm + 0.01, kappa=1)
        self.assertIn("too much interference",
                      self.check(links, limit_dbm - 0.03, kappa=1, status=1))

    def test_simulate_adds_the_senders_up(self):
        self.check([("a", "b", 0), ("c", "d", 0)], self.HEARD_DB + 10 * math.log10(6.7), kappa=1)
        self.run_command("simulate", "s.json", "p.json", "--runs", 4000, "-o", "out.json")
        self.assertAlmostEqual(json.loads(self.read("out.json"))["exceed_fraction"],
                               7.7 * math.exp(-6.7), delta=0.001)

    def simulate_one_link(self, change, limit_dbm, mbit=1, **options):
        self.check([("a", "b", 0)], limit_dbm, mbit)
        scenario, plan = (json.loads(self.read(name)) for name in ("s.json", "p.json"))
        change(scenario)
        self.run_command("simulate", self.write("s.json", scenario),
                         self.write("p.json", {**plan, "options": options}), "--runs", 4000,
                         "-o", "out.json")
        return json.loads(self.read("out.json"))

    def test_simulate_draws_the_maps_error(self):
        found = self.simulate_one_link(lambda scenario: scenario["radio_map"].update(error_db=4),
                                       self.HEARD_DB + 4, exceed=0.2)
        self.assertAlmostEqual(found["exceed_fraction"], math.erfc(0.5 ** 0.5) / 2, delta=0.02)

    def test_simulate_hears_a_tower_that_transmits(self):
        at = self.NODES
        signal, tower = (10 ** (-loss_db(sender, at["b"]) / 10) for sender in (at["a"], self.TOWER))
        mbit = 10 * BAND_MHZ * math.log2(1 + signal / (tower + 10 ** (NOISE_DBM / 10)))
        found = self.simulate_one_link(
            lambda scenario: scenario["protected"][0].update(transmit_dbm=0), 0, mbit=100)
        self.assertAlmostEqual(found["delivered_fraction"], mbit / 100, delta=0.01)


class LoneLinks(Case):
    def test_the_bound_knows_a_mode_and_counts_each_tower_by_itself(self):
        """The mode needs 10 dBm, which reaches each of three masts through Rayleigh fading."""
        masts = ["m1", "m2", "m3"]
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,b,-90,\n" + "".join(
            f"0,{node},{mast},-100,1\n" for node in "ab" for mast in masts))
        for split in 1, "stream":
            plan = self.plan({
                "skyferry": 1, "horizon_s": 20, "slot_s": 1,
                "radio": {"bandwidth_mhz": 1, "noise_dbm": -90, "rates": [[10, 2]]},
                "radio_map": {"type": "links", "file": "links.csv"},
                "nodes": [{"id": "a"}, {"id": "b"}], "protected": [{"id": m} for m in masts],
                "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": 1, "split": split}]},
                "--access", "shared")
            least_dbm = -90 + 10 * math.log10(math.log(100))
            self.assertTrue(least_dbm - 0.05 < plan["lower_bound_dbm"] <= least_dbm, plan)


class Planning(Case):
    @slow
    def test_town_moves_what_the_reference_does(self):
        """The volumes come from an independent linear program, for the gains at each slot's
        middle. A table of links holds those for the whole slot."""
        town = json.loads((CASES / "town/scenario.json").read_text())
        self.run_command("channel", CASES / "town/scenario.json", "-o", "links.csv")
        town["radio_map"] = {"type": "links", "file": "links.csv"}
        for limit, wanted, most_gap in ((-100, 25190, 1.25), (-90, 141270, 2.5)):
            objective = self.plan(town, *SHARED, "--split", "stream",
                                  "--objective", "volume", "--limit-dbm", limit)["objective"]
            self.assertGreater(objective["value"], 0.9 * wanted)
            self.assertLess(objective["bound"], most_gap * objective["value"])

    @slow
    def test_sharing_beats_one_sender_for_each_objective(self):
        for split in (1, 2, "stream"):
            for objective, sign in (("interference", 1), ("time", 1), ("volume", -1)):
                with self.subTest(split=split, objective=objective):
                    flags = ["--split", split, "--objective", objective, "--limit-dbm", -80]
                    alone = self.plan(street(), "--power", "scheduled", *flags)
                    shared = self.plan(street(), *SHARED, *flags)
                    self.assertEqual(shared["access"], "shared")
                    if objective == "interference":
                        self.assertLess(shared["interference_dbm"], alone["interference_dbm"] - 3)
                    else:
                        ratio = shared["objective"]["value"] / alone["objective"]["value"]
                        self.assertLess(ratio ** sign, 0.7)

    @slow
    def test_it_is_never_worse_than_one_sender(self):
        for case in ("tiny", "power-capped", "radio-acknowledged"):
            path = CASES / case / "scenario.json"
            self.assertLessEqual(self.dbm(path, *SHARED),
                                 self.dbm(path, "--power", "scheduled") + 1e-6)

    @slow
    def test_ten_copies_cost_what_one_does(self):
        one = street(2)
        ten = {**one, "nodes": [], "protected": [], "transfers": []}
        for number in range(10):
            for key in ("nodes", "protected", "transfers"):
                for entry in copy.deepcopy(one[key]):
                    for name in {"id", "from", "to"} & set(entry):
                        entry[name] += f"-{number}"
                    if "position" in entry:
                        entry["position"][1] += 40000 * number
                    ten[key].append(entry)
        for split in (1, "stream"):
            self.assertAlmostEqual(self.dbm(ten, *SHARED, "--split", split),
                                   self.dbm(one, *SHARED, "--split", split), delta=0.1)

    @slow
    def test_each_tower_is_over_the_limit_as_often_as_promised(self):
        scenario = fading(street(4), 1)
        scenario["protected"] = [{"id": "far", "position": [900, 3000, 30]},
                                 {"id": "near", "position": [900, -2900, 30]}]
        plan = self.plan(scenario, *SHARED, "--split", "stream", "--exceed", 0.05)
        self.assertLess(plan["lower_bound_dbm"], plan["interference_dbm"])
        self.assertIn("up to 4 nodes send at once", self.done.stdout)
        self.run_command("simulate", "scenario.json", "plan.json", "--runs", 1500, "-o", "out.json")
        shares = [tower["exceed_fraction"]
                  for tower in json.loads(self.read("out.json"))["protected"]]
        self.assertTrue(0.04 < max(shares) < 0.052, shares)

    def test_threads_change_nothing(self):
        plans = [self.plan(fading(street(), 3), *SHARED, "--split", "stream", "--threads", count)
                 for count in (1, 3)]
        for plan in plans:
            del plan["solve_s"]
        self.assertEqual(*plans)

    @slow
    def test_real_radios(self):
        for extra in ({}, {"power_step_db": 2, "min_power_dbm": -30, "guard_s": 0.002}):
            scenario = fading(street(), 10)
            scenario["radio"].update(rates="802.11ac", bandwidth_mhz=20, max_power_dbm=20, **extra)
            for split in (1, "stream"):
                alone_dbm = self.dbm(scenario, "--split", split)
                self.assertLess(self.dbm(scenario, *SHARED, "--split", split), alone_dbm - 1)
        schedule = rows(self.run_command("export", "scenario.json", "plan.json", "--format",
                                         "schedule").stdout)
        self.assertGreater(sum(float(row["end_s"]) - float(row["start_s"]) for row in schedule), 20)

    def test_confidence(self):
        self.plan(fading(street(), 3), *SHARED, "--confidence", 0.9)
        self.run_command("simulate", "scenario.json", "plan.json", "--runs", 1000, "-o", "out.json")
        for transfer in json.loads(self.read("out.json"))["transfers"]:
            self.assertGreater(transfer["whole_probability"], 0.88)

    def test_replan(self):
        for split in (1, "stream"):
            old = self.plan(street(), *SHARED, "--split", split)
            self.run_command("replan", "scenario.json", "plan.json", "--at-s", 4, "-o", "new.json")
            self.run_command("verify", "scenario.json", "new.json")
            new = json.loads(self.read("new.json"))
            self.assertEqual(new["access"], "shared")
            self.assertLess(new["interference_dbm"], old["interference_dbm"] + 0.5)

    def test_partial_carries_more_than_one_sender_could(self):
        for split in (4, "stream"):
            left = [sum(transfer.get("left_out_mbit", 0) for transfer in self.plan(
                street(mbit=600), *flags, "--split", split, "--partial", "--limit-dbm", -95
            )["transfers"]) for flags in (SHARED, ("--power", "scheduled"))]
            self.assertTrue(0 < left[0] < 0.8 * left[1], left)

    @slow
    def test_produced_data(self):
        scenario = street()
        for transfer in scenario["transfers"]:
            transfer.update(produced_s=[0, 8], max_age_s=4, split=4)
        self.assertLess(self.dbm(scenario, *SHARED), self.dbm(scenario, "--power", "scheduled") - 3)

    def test_contact_plans_overlap(self):
        plan = self.plan(street(horizon_s=40, mbit=400), *SHARED, "--align-s", 1)
        self.assertGreater(sum(end - start for hop in hops(plan) for start, end in hop["windows"]),
                           80)
        for form in ("ion", "hdtn"):
            self.run_command("export", "scenario.json", "plan.json", "--format", form)

    def test_no_plan_is_proven(self):
        plan = self.plan(street(), *SHARED, "--limit-dbm", -130, status=1)
        self.assertEqual(plan["status"], "infeasible")

    def test_an_exclusive_summary_says_what_it_covers(self):
        self.plan(street(), "--split", "stream")
        self.assertIn("optimal among plans with one sender at a time", self.done.stdout)
        self.assertIn("--access shared", self.done.stdout)
        self.plan(street(1))
        self.assertNotIn("--access shared", self.done.stdout)

    def test_contradictions_are_named(self):
        path = self.write("scenario.json", street())
        for flags in (("--power", "adaptive"), ("--capacity", "bound"), ("--method", "paper"),
                      ("--minimise", "all"), ("--objective", "energy")):
            self.refused(["plan", path, *SHARED, *flags], "--access shared", flags[1])


if __name__ == "__main__":
    unittest.main()
