"""Several sinks, produced data, and naming what cannot work."""
import copy
import itertools
import json
import math
import random

from support import CASES, Case, ferry, slow
from traffic import fits, level_dbm, one_link, random_fleet, transfer


class Sinks(Case):
    @slow
    def test_a_list_is_as_good_as_its_best_sink(self):
        winners = set()
        for seed in range(12):
            scenario = random_fleet(self, seed, [transfer("t", 6)])
            alone = {}
            for sink in "bcd":
                scenario["transfers"][0]["to"] = sink
                alone[sink] = self.dbm(scenario)
            scenario["transfers"][0]["to"] = list(alone)
            plan = self.plan(scenario)
            self.assertEqual(plan["status"], "optimal")
            self.assertAlmostEqual(plan["interference_dbm"], min(alone.values()), delta=1e-3)
            winners.add(min(alone, key=alone.get))
        self.assertEqual(len(winners), 3)

    def two_gateways(self, **fields):
        """Each gateway is in reach for half of the time."""
        self.write("two.csv", "time_s,from,to,gain_db\n"
                   "0,a,mast,-100\n0,b,mast,-100\n0,c,mast,-100\n"
                   "0,a,b,-90\n10,a,b,-inf\n0,a,c,-inf\n10,a,c,-90\n0,b,c,-inf\n")
        scenario = one_link(self, [transfer("t", 20, to=["b", "c"], **fields)])
        scenario["radio_map"]["file"] = "two.csv"
        scenario["nodes"].append({"id": "c"})
        return scenario

    def test_pieces_end_at_different_sinks(self):
        for split in 2, "stream":
            scenario = self.two_gateways(split=split)
            self.assertAlmostEqual(self.dbm(scenario), level_dbm(1), delta=0.01)
            self.assertIn(" its sinks by ", self.done.stdout)
        for name in "schedule", "report":
            self.run_command("export", "scenario.json", "plan.json", "--format", name)

    def test_a_long_summary_tells_routes_apart_by_their_sinks(self):
        self.plan(self.two_gateways(split=70))
        for sink in "bc":
            self.assertIn(f"t: 10 Mbit in 35 pieces, a -> {sink}\n", self.done.stdout)

    def test_a_replan_keeps_what_each_sink_has(self):
        self.plan(self.two_gateways(split="stream"))
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 15, "-o", "new.json")
        self.run_command("verify", "scenario.json", "new.json")
        held = {piece.get("held_by"): piece["size_mbit"]
                for piece in json.loads(self.read("new.json"))["transfers"][0]["pieces"]}
        for holder, mbit in ("b", 10), ("c", 5), (None, 5):
            self.assertAlmostEqual(held[holder], mbit, delta=0.01)
        replan = ["replan", "scenario.json", "plan.json", "--at-s", 1, "--lost", "b"]
        self.run_command(*replan)
        self.refused([*replan, "--lost", "c"], 'every sink of "t" is lost', status=1)

    def test_verify_rejects_another_end(self):
        scenario = self.two_gateways(split=2)
        self.plan(scenario)
        scenario["transfers"][0]["to"] = ["b"]
        done = self.run_command("verify", self.scenario_path(scenario), "plan.json", status=1)
        self.assertIn('ends at "c", not at "b"', done.stdout + done.stderr)

    def test_bad_lists_are_refused(self):
        for sinks, phrase in [([], "at least one"), (["b", "b"], "twice"), (["b", "a"], "both"),
                              (["b", 3], "to[1]"), (["mast"], "protected")]:
            path = self.scenario_path(ferry(transfers=[transfer("t", 1, to=sinks)]))
            self.refused(["plan", path], phrase)
        path = self.scenario_path(ferry(transfers=[transfer("t", 1, to=["b", "drone"])]))
        self.refused(["plan", path, "--method", "paper"], "cannot choose among sinks")


def cut_by_hand(produced, count, horizon_s):
    start, end = produced["produced_s"]
    times = [start + (end - start) * k / count for k in range(count + 1)]
    return [transfer(f"p{k}", produced["size_mbit"] / count, to=produced["to"], split="stream",
                     release_s=times[k + 1],
                     deadline_s=min(horizon_s, times[k] + produced.get("max_age_s", math.inf)))
            for k in range(count)]


class Produced(Case):
    def test_one_link_lies_between_the_bound_and_the_plan(self):
        """With endless cutting, the link is busy from the first bit until the last is due."""
        for fields, busy_s in ({}, 20), ({"max_age_s": 3}, 15), ({"deadline_s": 12.1}, 12.1):
            plan = self.plan(one_link(self, [transfer("t", 30, produced_s=[0, 12], **fields)]))
            best_dbm = level_dbm(30 / busy_s)
            self.assertLessEqual(plan["lower_bound_dbm"], best_dbm + 1e-6)
            self.assertGreater(plan["lower_bound_dbm"], best_dbm - 0.1)
            self.assertGreaterEqual(plan["interference_dbm"], best_dbm)
            # A part takes 0.12 s to produce, which costs most where only 0.1 s is left at the end.
            loss_db = 0.5 if "deadline_s" in fields else 0.15
            self.assertLess(plan["interference_dbm"], best_dbm + loss_db)

    def test_it_matches_cutting_by_hand(self):
        for seed, fields in enumerate([{}, {"max_age_s": 7}]):
            produced = transfer("t", 12, produced_s=[1, 16], **fields)
            plan = self.plan(random_fleet(self, seed, [produced]))
            for count in 20, 100:
                by_hand = self.dbm(random_fleet(self, seed, cut_by_hand(produced, count, 20)))
                self.assertLess(plan["interference_dbm"], by_hand + 0.05)
                self.assertLessEqual(plan["lower_bound_dbm"], by_hand)

    def test_whole_pieces_leave_once_they_exist(self):
        for split, rate in (1, 30 / 8), (3, 30 / 16):
            plan = self.plan(one_link(self, [transfer("t", 30, produced_s=[0, 12], split=split)]))
            self.assertAlmostEqual(plan["interference_dbm"], level_dbm(rate), delta=0.01)
            self.assertEqual(len(plan["transfers"][0]["pieces"]), split)

    def test_verify_rejects_early_and_old_pieces(self):
        scenario = one_link(self, [transfer("t", 30, produced_s=[0, 12], max_age_s=6, split=4)])
        plan = self.plan(scenario)
        for change, rule in [({"produced_s": [0, 12.1]}, "sent before produced"),
                             ({"max_age_s": 5.99}, "too old")]:
            changed = copy.deepcopy(scenario)
            changed["transfers"][0].update(change)
            self.write("other.json", changed)
            done = self.run_command("verify", "other.json", "plan.json", status=1)
            self.assertIn(rule, done.stdout + done.stderr)
        plan["transfers"][0]["pieces"].reverse()
        self.run_command("verify", "scenario.json", self.write("reversed.json", plan), status=1)

    @slow
    def test_it_works_with_the_other_features(self):
        for split in "stream", 4:
            scenario = random_fleet(self, 5, [
                transfer("t", 6, to=["b", "c"], produced_s=[0, 12], max_age_s=9, split=split)])
            scenario["nodes"][3]["buffer_mbit"] = 2
            for options in (["--objective", "time", "--limit-dbm", -90], ["--method", "direct"],
                            ["--objective", "volume", "--limit-dbm", -100]):
                self.plan(scenario, *options)
            self.plan(one_link(self, [transfer("t", 6, produced_s=[0, 12], split=split)]),
                      "--align-s", 1)
            for name in "hdtn", "report":
                self.run_command("export", "scenario.json", "plan.json", "--format", name)
            random_fleet(self, 5, [])  # writes its links again
            before = self.dbm(scenario)
            self.run_command("simulate", "scenario.json", "plan.json", "--runs", 5)
            for at_s in 4.5, 9:
                self.run_command("replan", "scenario.json", "plan.json", "--at-s", at_s,
                                 "-o", "plan.json")
                self.run_command("verify", "scenario.json", "plan.json")
                after = json.loads(self.read("plan.json"))["interference_dbm"]
                self.assertLess(after, before + 0.01)

    def test_a_rate_table_carries_it(self):
        scenario = one_link(self, [transfer("t", 24, produced_s=[0, 12], max_age_s=4)])
        scenario["radio"].update(rates=[[0, 1], [6, 2], [12, 4]], guard_s=0.01)
        self.assertAlmostEqual(self.dbm(scenario), -94, delta=0.01)  # the second mode

    def test_bad_times_are_refused(self):
        for fields, phrase in [({"max_age_s": 3}, "goes with produced_s"),
                               ({"produced_s": [5, 5]}, "must end after"),
                               ({"produced_s": [-1, 5]}, "before the plan"),
                               ({"produced_s": 5}, "[from, to]"),
                               ({"produced_s": [0, 9], "deadline_s": 8}, "before the end of"),
                               ({"produced_s": [0, 21]}, "horizon_s")]:
            path = self.scenario_path(one_link(self, [transfer("t", 1, **fields)]))
            self.refused(["plan", path], phrase)

    def test_hopeless_times_are_explained(self):
        for fields, phrase in [({"produced_s": [0, 20]}, "no time to send the last"),
                               ({"produced_s": [0, 8], "max_age_s": 4, "split": 2}, "more pieces")]:
            plan = self.plan(one_link(self, [transfer("t", 1, **fields)]), status=1)
            self.assertEqual((plan["status"], plan["limited_by"]), ("infeasible", ["t"]))
            self.assertIn(phrase, plan["reason"])


class Conflicts(Case):
    def failure(self, transfers):
        return self.plan(one_link(self, transfers), "--limit-dbm", level_dbm(1), status=1)

    def test_one_impossible_transfer_is_named(self):
        transfers = [transfer(f"t{k}", 0.5, release_s=k) for k in range(12)]
        transfers[7].update(size_mbit=2.345, deadline_s=8)
        plan = self.failure(transfers)
        self.assertEqual((plan["status"], plan["limited_by"]), ("infeasible", ["t7"]))
        self.assertIn('"t7" cannot', plan["reason"])
        self.assertIn("a deadline of 9.35 s for it would work", plan["reason"])
        self.assertAlmostEqual(plan["would_work"]["for_limited_by"]["size_mbit"], 1, delta=0.002)
        self.run_command("report", "scenario.json", "plan.json", "-o", "plan.html")

    def test_every_transfer_that_fails_alone_is_mentioned(self):
        plan = self.failure([transfer("x", 3, deadline_s=2), transfer("fine", 1),
                             transfer("y", 30)])
        self.assertEqual(plan["limited_by"], ["x"])
        self.assertIn('even so, there is no plan for "y"', plan["reason"])

    def test_no_size_works_only_where_no_links_join_the_ends(self):
        scenario = one_link(self, [transfer("t", 1, to="c")])
        scenario["nodes"].append({"id": "c"})
        self.write("links.csv", self.read("links.csv") + "\n0,c,mast,-100")
        self.assertIn("no size would work", self.plan(scenario, status=1)["reason"])

    def test_a_search_that_is_cut_off_rules_nothing_out(self):
        plan = self.plan(CASES / "nine-transfers-a/scenario.json", "--limit-dbm", -85.4,
                         "--time-limit-s", 1e-6, status=1)
        self.assertEqual(plan["status"], "unknown")
        self.assertRegex(plan["reason"], "impossible; the time limit ran out[^;]*$")

    def test_the_set_is_smallest_and_its_remedies_work(self):
        sizes = set()
        for seed in range(12):
            draw = random.Random(seed)
            starts = [draw.randrange(10) for _ in range(6)]
            transfers = [transfer(f"t{k}", draw.uniform(1, 3.5), release_s=start,
                                  deadline_s=start + draw.randrange(3, 8))
                         for k, start in enumerate(starts)]
            if fits(transfers):
                continue
            plan = self.failure(transfers)
            named = [each for each in transfers if each["id"] in plan["limited_by"]]
            others = [each for each in transfers if each not in named]
            self.assertFalse(fits(named))
            self.assertTrue(all(map(fits, itertools.combinations(transfers, len(named) - 1))))
            sizes.add(len(named))
            due_s = plan["would_work"].get("for_limited_by", {}).get("deadline_s")
            for later_s, works in ((due_s, True), (due_s - 0.1, False)) if due_s else ():
                later = [{**each, "deadline_s": max(each["deadline_s"], later_s)} for each in named]
                self.assertEqual(fits(later + (others if fits(others) else [])), works)
        self.assertGreaterEqual(len(sizes), 2)

    def test_the_summary_says_what_would_lower_the_peak(self):
        plan = self.plan(one_link(self, [transfer("bulk", 9),
                                         transfer("alert", 8, release_s=4, deadline_s=6)]))
        self.assertEqual(plan["limited_by"], ["alert"])
        self.assertAlmostEqual(plan["delayed_dbm"], level_dbm(2), delta=0.01)
        self.assertIn('set by "alert"; its longest hop is a -> b, from 4 to 6 s', self.done.stdout)
        self.assertIn(f"at least {level_dbm(4) - level_dbm(0.5):.1f} dB", self.done.stdout)

    def test_the_summary_of_many_transfers_fits_on_a_screen(self):
        self.plan(one_link(self, [transfer(f"t{k}", 0.1) for k in range(70)]))
        self.assertIn("  t11: 0.1 Mbit, a -> b\n  and 58 more transfers\n", self.done.stdout)

    def test_a_longer_age_is_offered(self):
        plan = self.failure([transfer("t", 15, produced_s=[0, 10], max_age_s=2)])
        age_s = plan["would_work"]["for_limited_by"]["max_age_s"]
        self.assertAlmostEqual(age_s, 5.2, delta=0.2)  # 5 s, and the length of two parts
        self.plan(one_link(self, [transfer("t", 15, produced_s=[0, 10], max_age_s=age_s)]),
                  "--limit-dbm", level_dbm(1))
