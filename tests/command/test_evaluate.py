"""Scoring plans from elsewhere, against closed forms and the planner's own figures."""
import collections
import itertools
import json
import math
import random

from support import CASES, EXPECTED, Case, ferry, hops, routes_of, slow

TOLERANCE_DB = 0.001


def draft_of(*pieces):
    """Each piece is a list of (sender, receiver, window, ...)."""
    return {"skyferry": 1, "transfers": [{"id": "t", "pieces": [
        {"hops": [{"from": sender, "to": receiver, **({"windows": windows} if windows else {})}
                  for sender, receiver, *windows in piece]} for piece in pieces]}]}


def route_loads(plan):
    loads = collections.Counter()
    for transfer in plan["transfers"]:
        for piece in transfer["pieces"]:
            route = (transfer["id"], *(hop["to"] for hop in piece["hops"]))
            loads[route] += piece["size_mbit"]
    return loads


class EvaluateCase(Case):
    def evaluate(self, scenario, draft, *options, status=0):
        path = self.scenario_path(scenario)
        self.done = self.run_command("evaluate", path, self.write("draft.json", draft),
                                     "-o", "scored.json", *options, status=status)
        if status == 0:
            self.run_command("verify", path, "scored.json")
        return json.loads(self.read("scored.json"))

    def assert_scores(self, scenario, draft, dbm, *options):
        scored = self.evaluate(scenario, draft, *options)
        self.assertAlmostEqual(scored["interference_dbm"], dbm, delta=TOLERANCE_DB)
        return scored


class ClosedForms(EvaluateCase):
    """Every link is 10 dB stronger than the one to the mast, and nothing fades."""

    def setUp(self):
        super().setUp()
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,drone,-80,\n0,drone,b,-80,\n"
                   "0,a,mast,-90,\n0,b,mast,-90,\n0,drone,mast,-90,\n")
        self.scenario = ferry(radio_map={"type": "links", "file": "links.csv"})

    @staticmethod
    def dbm_for(airtime_s, size_mbit=200):
        return -107 + 10 * math.log10(2 ** (size_mbit / 10 / airtime_s) - 1)

    def test_the_tightest_hop_sets_the_score_and_windows_stay(self):
        draft = draft_of([("a", "drone", [12.25, 20], [0, 2.25]), ("drone", "b", [30, 90])])
        scored = self.assert_scores(self.scenario, draft, self.dbm_for(10))
        self.assertEqual([hop["windows"] for hop in hops(scored)],
                         [[[0, 2.25], [12.25, 20]], [[30, 90]]])
        self.assertEqual((scored["status"], scored.get("lower_bound_dbm")), ("feasible", None))
        self.assert_scores(self.scenario, draft, self.dbm_for(10, 300) + 3,
                           "--margin-db", 3, "--overhead", 0.5)

    def test_hops_without_windows_share_the_time(self):
        self.assert_scores(self.scenario, draft_of([("a", "drone"), ("drone", "b")]),
                           self.dbm_for(50))
        for piece, airtime_s in [([("a", "drone", [0, 80]), ("drone", "b")], 20),
                                 ([("a", "drone"), ("drone", "b", [15, 100])], 15)]:
            self.assert_scores(self.scenario, draft_of(piece), self.dbm_for(airtime_s))

    def test_free_hops_flow_around_another_pieces_windows(self):
        # The free piece's hops get 35 s each only if the first is cut by the pinned windows.
        draft = draft_of([("a", "drone", [10, 25]), ("drone", "b", [25, 40])],
                         [("a", "drone"), ("drone", "b")])
        draft["transfers"][0]["pieces"][0]["size_mbit"] = 10
        scored = self.evaluate(self.scenario, draft, "--split", "stream")
        self.assertAlmostEqual(scored["interference_dbm"], self.dbm_for(35, 190), delta=0.1)
        self.assertIn([[10, 25]], [hop["windows"] for hop in hops(scored)])

    def test_a_window_that_fits_exactly_at_the_cap(self):
        self.scenario["radio"]["max_power_dbm"] = -17  # an SNR of 1, so 10 Mbit/s
        self.assert_scores(self.scenario,
                           draft_of([("a", "drone", [0, 20]), ("drone", "b", [20, 40])]), -107)
        scored = self.evaluate(self.scenario, status=1,
                               draft=draft_of([("a", "drone", [0, 19.9]), ("drone", "b")]))
        self.assertEqual((scored["status"], scored["limited_by"]), ("unknown", ["t"]))
        self.assertIn("a -> drone -> b", self.done.stderr)

    def test_broken_rules_are_named(self):
        self.write("scenario.json", self.scenario)
        route = [("a", "drone"), ("drone", "b")]
        for draft, phrase in [
                (draft_of([("a", "drone")]), 'ends at "drone"'), (draft_of([]), 'ends at "a"'),
                (draft_of([("a", "moon"), ("moon", "b")]), '"moon" is not a node'),
                (draft_of([("a", "drone", [0, 60]), ("drone", "b", [50, 90])]), "before arrival"),
                (draft_of([("a", "b", [0, 101])]), "missed deadline"),
                (draft_of(route, route), "wrong split"), (draft_of(), "wrong size"),
                ({"skyferry": 1}, "no transfers"),
                ({"skyferry": 1, "transfers": [{"id": "x", "pieces": []}]}, 'transfer "t"')]:
            self.refused(["evaluate", "scenario.json", self.write("draft.json", draft)], phrase,
                         status=1)
        self.write("draft.json", draft_of(route))
        self.refused(["verify", "scenario.json", "draft.json"], '"status" is missing')
        self.plan(self.scenario, "--objective", "volume", "--limit-dbm", -100)
        self.refused(["evaluate", "scenario.json", "plan.json"], "volume")
        self.write("scenario.json", ferry(protected=[]))
        self.refused(["evaluate", "scenario.json", "draft.json"], "nothing is protected")


class OwnPlans(EvaluateCase):
    def test_one_transfer_with_and_without_its_windows(self):
        settings = itertools.cycle([[], ["--power", "scheduled"], ["--capacity", "approx2"],
                                    ["--margin-db", 2, "--overhead", 0.1], ["--capacity=bound"]])
        names = [name for name in EXPECTED if EXPECTED[name].get("optimum_tight") is not None]
        self.assertGreaterEqual(len(names), 6)
        for name, options in zip(names, settings):
            with self.subTest(name):
                scenario = CASES / name / "scenario.json"
                plan = self.plan(scenario, *options)
                self.assert_scores(scenario, plan, plan["interference_dbm"])
                self.assert_scores(scenario, routes_of(plan), plan["interference_dbm"])

    def test_real_radios(self):
        for radio in [{"rates": "802.11ac", "power_step_db": 1}, {"rates": "lte", "guard_s": 0.5}]:
            scenario = ferry()
            scenario["radio"].update(radio, bandwidth_mhz=20, max_power_dbm=30)
            plan = self.plan(scenario)
            self.assert_scores(scenario, plan, plan["interference_dbm"])
            route = draft_of([(hop["from"], hop["to"]) for hop in hops(plan)])
            scored = self.assert_scores(scenario, route, plan["interference_dbm"])
            self.assertTrue(all(hop["mode"] for hop in hops(scored)))

    @slow
    def test_many_pieces(self):
        scenario = CASES / "three-transfers/scenario.json"
        for options in [["--split=stream"], ["--method=paper"], ["--split=2"], []]:
            plan = self.plan(scenario, *options)
            plan["transfers"].reverse()
            self.assert_scores(scenario, plan, plan["interference_dbm"])

    def test_routes_alone_are_timed_as_the_planner_would(self):
        scenario = CASES / "three-transfers/scenario.json"
        for options, within_db in [([], 0.3), (["--split=stream"], 0.05)]:
            plan = self.plan(scenario, *options)
            scored = self.evaluate(scenario, routes_of(plan))
            self.assertGreater(scored["interference_dbm"], plan["lower_bound_dbm"])
            self.assertLess(scored["interference_dbm"], plan["interference_dbm"] + within_db)
            self.assertNotIn("lower_bound_dbm", scored)
            loads = route_loads(scored)
            for route, mbit in route_loads(plan).items():
                self.assertAlmostEqual(loads.pop(route), mbit, delta=1e-6)
            self.assertFalse(loads)

    def test_flags_apply_before_the_draft_is_checked(self):
        draft = {**draft_of([("a", "b")]), "options": {"exceed": 0.05}}
        scored = self.evaluate(ferry(), draft, "--power", "scheduled")
        self.assertEqual(scored["options"]["exceed"], 0.05)
        self.refused(["evaluate", self.scenario_path(ferry()), "draft.json"], "exceed", "scheduled")

    def test_given_powers_get_a_note(self):
        plan = self.plan(ferry(), "--power", "scheduled")
        del plan["options"]
        self.evaluate(ferry(), plan, "--power", "scheduled")
        self.assertIn("audit", self.done.stderr)

    def test_a_replan_keeps_its_history(self):
        self.plan(ferry(), "--split", 3)
        for at_s in [5, 90]:
            self.run_command("replan", "scenario.json", "plan.json", "--at-s", at_s, "-o", "new")
            plan = json.loads(self.read("new"))
            scored = self.assert_scores(ferry(), plan, plan["interference_dbm"])
            self.assertEqual(scored["history"], plan["history"])

    @slow
    def test_no_random_route_beats_the_bound(self):
        draws = random.Random(1)
        for seed in range(6):
            scenario = json.loads(self.run_command("generate", "--seed", seed).stdout)
            scenario["transfers"][0]["id"] = "t"
            bound_dbm = self.plan(scenario)["lower_bound_dbm"]
            drones = [node["id"] for node in scenario["nodes"][1:-1]]
            for relays in range(4):
                route = ["source1", *draws.sample(drones, relays), "sink1"]
                scored = self.evaluate(scenario, draft_of(list(zip(route, route[1:]))))
                self.assertGreater(scored["interference_dbm"], bound_dbm)
