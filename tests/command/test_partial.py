"""--partial and priorities."""
import itertools
import json
import random

from support import Case, ferry
from traffic import fits, level_dbm, one_link, random_fleet, transfer

LIMIT = ("--limit-dbm", level_dbm(1))


def by_priority(transfers, mbits):
    return [round(sum(mbit for each, mbit in zip(transfers, mbits)
                      if each.get("priority", 0) == priority), 6) for priority in (2, 1, 0)]


def choices(transfers):
    """Every way to carry some of the whole pieces, the most wanted first."""
    sizes = [[each["size_mbit"] * count / each.get("split", 1)
              for count in range(each.get("split", 1) + 1)] for each in transfers]
    for mbits in sorted(itertools.product(*sizes), reverse=True,
                        key=lambda mbits: by_priority(transfers, mbits)):
        yield mbits, [{**each, "size_mbit": mbit,
                       "split": round(each.get("split", 1) * mbit / each["size_mbit"])}
                      for each, mbit in zip(transfers, mbits) if mbit]


def draw_transfers(seed, count):
    draw = random.Random(seed)
    starts = [draw.randrange(6) for _ in range(count)]
    return [transfer(f"t{k}", draw.choice([1.9, 1.9, 2.83, 4.66]), release_s=start,
                     deadline_s=start + draw.randrange(2, 8), priority=draw.randrange(3),
                     split=draw.choice([1, 1, 2])) for k, start in enumerate(starts)]


class Partial(Case):
    def carried(self, scenario, *options):
        self.last = self.plan(scenario, "--partial", *(options or LIMIT))
        mbits = [sum(piece["size_mbit"] for piece in each["pieces"])
                 for each in self.last["transfers"]]
        if (self.last["status"], self.last["options"]["objective"]) == ("partial", "interference"):
            self.assertAlmostEqual(self.last["objective"]["value"], sum(mbits), delta=1e-6)
        return mbits

    def test_one_link_equals_enumeration(self):
        partial = 0
        for seed in range(10):
            transfers = draw_transfers(seed, 6)
            best = next(mbits for mbits, chosen in choices(transfers) if fits(chosen))
            carried = self.carried(one_link(self, transfers))
            self.assertEqual(by_priority(transfers, carried), by_priority(transfers, best), seed)
            partial += self.last["status"] == "partial"
            most_mbit = max(sum(mbits) for mbits, chosen in choices(transfers) if fits(chosen))
            if self.last["status"] == "partial":
                self.assertGreaterEqual(self.last["objective"]["bound"], most_mbit - 1e-9, seed)
        self.assertGreater(partial, 7)

    def test_a_fleet_equals_planning_every_subset(self):
        partial = 0
        for seed in range(1, 3):
            transfers = [{**each, "split": 1} for each in draw_transfers(seed, 4)]
            carried = self.carried(random_fleet(self, seed, transfers))
            partial += self.last["status"] == "partial"
            better = [chosen for mbits, chosen in choices(transfers)
                      if by_priority(transfers, mbits) > by_priority(transfers, carried)]
            for chosen in better:
                if not any(other != chosen and all(each in chosen for each in other)
                           for other in better):
                    self.plan(random_fleet(self, seed, chosen), *LIMIT, status=1)
        self.assertGreater(partial, 0)

    def test_a_lower_priority_costs_a_higher_one_nothing(self):
        for seed in range(3):
            high = [{**each, "priority": 1} for each in draw_transfers(seed, 4)]
            high[0]["split"] = "stream"
            low = [transfer("bulk", 50, split="stream"), transfer("note", 0.7, deadline_s=5)]
            alone = sum(self.carried(random_fleet(self, seed, high)))
            beside = sum(self.carried(random_fleet(self, seed, high + low))[:len(high)])
            self.assertAlmostEqual(beside, alone, delta=1e-6)

    def test_streams_are_cut_by_priority(self):
        carried = self.carried(one_link(self, [
            transfer("low", 30, split="stream"),
            transfer("high", 8, split="stream", deadline_s=5, priority=2),
            transfer("whole", 4, priority=1)]))
        for mbit, expected in zip(carried, [11, 5, 4]):
            self.assertAlmostEqual(mbit, expected, delta=0.02)
        self.assertEqual(self.last["status"], "partial")
        for each, size_mbit, mbit in zip(self.last["transfers"], [30, 8, 4], carried):
            self.assertAlmostEqual(each["left_out_mbit"], size_mbit - mbit)
        self.assertIn('of "high"', self.done.stdout)

    def test_the_cheaper_stream_gets_the_air(self):
        """From c the link is three times as fast, so the most Mbit come from there."""
        scenario = one_link(self, [transfer("slow", 20, split="stream"),
                                   transfer("fast", 45, split="stream", **{"from": "c"})])
        self.write("links.csv", self.read("links.csv") + "\n0,c,mast,-100\n0,a,c,-inf\n"
                   f"0,c,b,{level_dbm(3) + 10}")
        scenario["nodes"].append({"id": "c"})
        for mbit, expected in zip(self.carried(scenario), [5, 45]):
            self.assertAlmostEqual(mbit, expected, delta=0.02)
        self.assertTrue(50 <= self.last["objective"]["bound"] < 50.01, self.last["objective"])
        self.assertIn("no plan carries more than 50", self.done.stdout)

    def test_the_objective_chooses_among_equals(self):
        self.carried(one_link(self, [transfer("hurried", 3.9, deadline_s=4),
                                     transfer("calm", 3.9, deadline_s=6)]))
        self.assertAlmostEqual(self.last["interference_dbm"], level_dbm(3.9 / 6), delta=0.01)

    def test_produced_data_may_have_gaps(self):
        scenario = one_link(self, [transfer("t", 9, produced_s=[0, 18], max_age_s=2),
                                   transfer("alert", 5.99, release_s=6, deadline_s=12, priority=1)])
        carried = self.carried(scenario)
        self.assertAlmostEqual(carried[0], 7, delta=0.2)  # from 6 to 10 s, it grows too old
        pieces = self.last["transfers"][0]["pieces"]
        self.assertTrue(any("skipped_mbit" in piece for piece in pieces))
        self.run_command("replan", "scenario.json", "plan.json", "--at-s", 13, "-o", "new.json")
        self.run_command("verify", "scenario.json", "new.json")

    def test_without_the_flag_nothing_changes(self):
        scenario = one_link(self, [transfer("big", 30, priority=1), transfer("small", 1)])
        self.assertEqual(self.plan(scenario, *LIMIT, status=1)["status"], "infeasible")
        plan = self.plan(scenario, "--partial")
        self.assertEqual(plan["status"], "optimal")
        self.assertNotIn("left_out_mbit", plan["transfers"][0])

    def test_other_commands_take_a_partial_plan(self):
        for small_mbit in 4, 40:
            scenario = one_link(self, [transfer("big", 30), transfer("small", small_mbit)])
            self.assertEqual(self.carried(scenario, *LIMIT, "--align-s", 1), [0, small_mbit % 40])
            for name in "summary", "report", "schedule", "hdtn":
                self.run_command("export", "scenario.json", "plan.json", "--format", name)
            self.run_command("simulate", "scenario.json", "plan.json", "--runs", 3,
                             "-o", "runs.json")
            json.loads(self.read("runs.json"), parse_constant=self.fail)
            self.run_command("replan", "scenario.json", "plan.json", "--at-s", 2, "-o", "plan.json",
                             "--limit-dbm", -80)
            self.run_command("verify", "scenario.json", "plan.json")
            self.assertNotEqual(json.loads(self.read("plan.json"))["status"], "partial")

    def test_the_summary_advises_a_confidence(self):
        scenario = ferry()
        scenario["transfers"][0].update(split="stream", size_mbit=20000)
        self.carried(scenario, "--limit-dbm", -90)
        self.assertEqual(self.last["status"], "partial")
        self.assertIn("to make that likely, plan with --confidence", self.done.stdout)

    def test_a_replan_may_turn_partial(self):
        self.plan(one_link(self, [transfer("t", 16, split="stream")]))
        replan = ["replan", "scenario.json", "plan.json", "--at-s", 10,
                  "--limit-dbm", level_dbm(0.5)]
        self.run_command(*replan, status=1)
        self.run_command(*replan, "--partial", "-o", "plan.json")
        self.run_command("verify", "scenario.json", "plan.json")
        left_mbit = json.loads(self.read("plan.json"))["transfers"][0]["left_out_mbit"]
        self.assertAlmostEqual(left_mbit, 3, delta=0.02)

    def test_verify_counts_what_is_left_out(self):
        self.carried(one_link(self, [transfer("t", 30, split=4)]))
        plan, delivery = self.last, self.last["transfers"][0]
        self.assertEqual(delivery["left_out_mbit"], 15)
        for changed in ({**plan, "status": "feasible"},
                        {**plan, "transfers": [{**delivery, "left_out_mbit": 7.5}]}):
            self.run_command("verify", "scenario.json", self.write("bad.json", changed), status=1)

    def test_what_it_cannot_take_is_refused(self):
        path = self.scenario_path(one_link(self, [transfer("t", 1)]))
        for options in ["--objective", "volume"], ["--method", "paper"]:
            self.refused(["plan", path, "--partial", *LIMIT, *options], "--partial")
