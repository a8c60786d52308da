"""What must hold wherever features meet. SKYFERRY_SEEDS=FIRST:END chooses the jobs."""
import itertools
import json
import math
import os
import random
import subprocess
import unittest

from feature_draws import draw_job, eased_scenarios, wider_choices
from support import SKYFERRY, Case, routes_of, slow

QUICK_JOBS = 40
CONFIDENT_SHARING_SEEDS = (926, 1564)  # shared air needs more margin there than exclusive
TOLERANCE_DB = 0.011  # a plan this near its bound is optimal, and may be trimmed or merged by less
FRAME_MBIT = 0.012


def seeds():
    trials = float(os.environ.get("SKYFERRY_TRIALS", 1))
    first, end = os.environ.get("SKYFERRY_SEEDS", f"0:{math.ceil(QUICK_JOBS * trials)}").split(":")
    return range(int(first), int(end))


def exists(plan):
    return plan["status"] in ("optimal", "feasible", "partial")


def figure_db(plan, key):
    """The plan's "value" or "bound" in dB, so that less is better. None if it has none."""
    objective = plan["options"]["objective"]
    if objective == "interference":
        return plan.get("interference_dbm" if key == "value" else "lower_bound_dbm")
    figure = plan.get("objective", {}).get(key)
    if not figure:
        return None
    return (-10 if objective == "volume" else 10) * math.log10(figure)


def more_carried_mbit(scenario, plan, other):
    """By how much the plan carries more of the highest priority in which the two differ."""
    for priority in 1, 0:
        more_mbit = sum(theirs.get("left_out_mbit", 0) - ours.get("left_out_mbit", 0)
                        for asked, ours, theirs
                        in zip(scenario["transfers"], plan["transfers"], other["transfers"])
                        if asked["priority"] == priority)
        if abs(more_mbit) >= FRAME_MBIT:
            return more_mbit
    return 0


class FeaturePairs(Case):
    def answer(self, command, job, name, *arguments):
        """A plan that verifies as it is written, or the reason that there is none."""
        scenario = self.write(f"{name}-scenario.json", job.scenario)
        (self.folder / f"{name}.json").unlink(missing_ok=True)
        done = subprocess.run([SKYFERRY, command, scenario, *map(str, arguments), "--threads=1",
                               "-o", f"{name}.json"],
                              cwd=self.folder, capture_output=True, text=True)
        self.assertTrue((self.folder / f"{name}.json").exists(), f"{name}: {done.stderr}")
        plan = json.loads(self.read(f"{name}.json"))
        self.assertEqual(done.returncode, 0 if exists(plan) else 1, done.stderr)
        if exists(plan):
            self.run_command("verify", scenario, f"{name}.json")
            self.run_command("audit", scenario, f"{name}.json", "--threads=1")
        else:
            self.assertTrue(plan["reason"])
        return plan

    def assert_no_worse(self, job, plan, known, why):
        self.assertTrue(exists(plan), f"{why}: {plan.get('reason')}")
        more_mbit = more_carried_mbit(job.scenario, plan, known)
        self.assertGreaterEqual(more_mbit, 0, why)
        if more_mbit == 0 and None not in (figure_db(plan, "value"), figure_db(known, "value")):
            self.assertLessEqual(figure_db(plan, "value"), figure_db(known, "value") + TOLERANCE_DB,
                                 why)

    def assert_bound_covers(self, wider, plan, why):
        """A bound is for the data that its plan carries."""
        if plan["status"] == "partial":
            return
        self.assertNotEqual(wider["status"], "infeasible", why)
        bound_db = figure_db(wider, "bound")
        if bound_db is not None and wider["status"] != "partial":
            self.assertLessEqual(bound_db, figure_db(plan, "value") + 1e-4, f"{why}: the bound")

    def check_exceed(self, plan):
        self.run_command("simulate", "plan-scenario.json", "plan.json", "--runs", 128,
                         "--threads", 1, "-o", "simulated.json")
        simulated = json.loads(self.read("simulated.json"))
        share, (_, high) = simulated["exceed_fraction"], simulated["exceed_fraction_interval"]
        four_errors = 2 * (high - share)
        self.assertLessEqual(share - four_errors, plan["options"].get("exceed", 0), "exceed")

    def check_replan(self, job, plan, chooser):
        ends_s = [window[1] for transfer in plan["transfers"] for piece in transfer["pieces"]
                  for hop in piece["hops"] for window in hop["windows"]]
        at_s = round(chooser.uniform(0, max(ends_s, default=0)), 3)
        again = self.answer("replan", job, "again", "plan.json", "--at-s", at_s)
        self.assert_no_worse(job, again, plan, f"a replan at {at_s} s")

    def check_relaxed(self, job, plan, chooser):
        choices = [(True, *choice) for choice in wider_choices(job, plan)]
        choices += [(False, *choice) for choice in eased_scenarios(job)]
        is_known, why, relaxed = chooser.choice(choices)
        wider = self.answer("plan", relaxed, "wider", *relaxed.flags())
        self.assert_bound_covers(wider, plan, why)
        if not is_known:  # a heuristic may take another course there, unless it is given the plan
            if job.options["objective"] == "volume":
                return
            wider = self.answer("replan", relaxed, "wider", "plan.json", "--at-s", 0)
        self.assert_no_worse(job, wider, plan, why)

    def check_evaluate(self, job, plan):
        scorable = (job.options["objective"] == "interference" and plan["status"] != "partial"
                    and plan["access"] == "exclusive" and "confidence" not in job.options)
        if scorable:
            self.assert_no_worse(job, self.answer("evaluate", job, "scored", "plan.json"), plan,
                                 "evaluate")
            self.write("routes.json", routes_of(plan))
            self.answer("evaluate", job, "scored", "routes.json")

    def check_job(self, job, chooser):
        plan = self.answer("plan", job, "plan", *job.flags())
        if not exists(plan):
            return False
        self.check_exceed(plan)
        self.check_evaluate(job, plan)
        if job.options["objective"] != "volume":
            self.check_replan(job, plan, chooser)
        self.check_relaxed(job, plan, chooser)
        return True

    def test_promises_hold_where_features_meet(self):
        features, pairs, planned = set(), set(), 0
        for seed in seeds():
            job = draw_job(seed)
            features |= job.features
            with self.subTest(seed=seed, flags=" ".join(job.flags())):
                if self.check_job(job, random.Random(seed)):
                    planned += 1
                    pairs |= set(itertools.combinations(sorted(job.features), 2))
        print(f"{planned} of {len(seeds())} jobs had a plan, and covered {len(pairs)} of the "
              f"{math.comb(len(features), 2)} pairs of {len(features)} features")
        self.assertGreaterEqual(planned, len(seeds()) // 2)

    @slow
    def test_shared_air_keeps_the_exclusive_plan_and_its_margin(self):
        for seed in CONFIDENT_SHARING_SEEDS:
            with self.subTest(seed=seed):
                self.assertTrue(self.check_job(draw_job(seed), random.Random(seed)))


if __name__ == "__main__":
    unittest.main()
