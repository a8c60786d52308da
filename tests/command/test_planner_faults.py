"""Faults that lay where two features meet, each with its right result."""
import json
import unittest

from support import CASES, DATA, PROJECT, Case, DataCase, ferry, hops, slow

FAULTS = PROJECT / "tests/faults/planner"
HOUR = CASES / "delivery-hour/scenario.json"
SHARED = ("--access", "shared")
ENERGY = ("--objective", "energy")


class PlannerCase(Case):
    def replan(self, scenario, at_s, *options, status=0):
        """Replaces plan.json, and verifies the result."""
        path = self.scenario_path(scenario)
        self.done = self.run_command("replan", path, "plan.json", "--at-s", at_s, "-o", "plan.json",
                                     *options, status=status)
        if status == 0:
            self.run_command("verify", path, "plan.json")
        return json.loads(self.read("plan.json"))

    def simulated(self, scenario, runs=200):
        self.run_command("simulate", self.scenario_path(scenario), "plan.json", "--runs", runs,
                         "-o", "simulated.json")
        return json.loads(self.read("simulated.json"))


def carried_mbit(plan):
    return {transfer["id"]: sum(piece["size_mbit"] for piece in transfer["pieces"])
            for transfer in plan["transfers"]}


class KnownPlans(PlannerCase):
    def test_a_window_on_the_air_pays_no_second_guard(self):
        scenario = FAULTS / "replan-guard.json"
        for times in [1.5], [0.5], [0.25, 0.75, 2]:
            with self.subTest(times=times):
                old_dbm = self.dbm(scenario)
                for at_s in times:
                    plan = self.replan(scenario, at_s)
                    self.assertAlmostEqual(plan["interference_dbm"], old_dbm, delta=1e-3)
                    self.assertEqual(plan["status"], "optimal")
                    self.assertAlmostEqual(hops(plan)[0]["guard_paid_s"], min(at_s, 1))

    def test_a_guard_that_was_not_paid_is_refused(self):
        scenario = FAULTS / "replan-guard.json"
        self.plan(scenario)
        plan = self.replan(scenario, 0.5)
        hops(plan)[0]["guard_paid_s"] = 1
        done = self.run_command("verify", scenario, self.write("false.json", plan), status=1)
        self.assertIn("guard_paid_s", done.stdout + done.stderr)

    def test_a_shared_plan_of_produced_data_goes_on(self):
        old_dbm = self.dbm(FAULTS / "shared-produced.json", *SHARED)
        plan = self.replan(FAULTS / "shared-produced.json", 10)
        self.assertLessEqual(plan["interference_dbm"], old_dbm + 1e-3)

    def test_a_second_shared_replan_is_no_worse(self):
        scenario = FAULTS / "shared-replan.json"
        self.plan(scenario, *SHARED)
        first = self.replan(scenario, 54.0797, "--recount")
        second = self.replan(scenario, 58.6415)
        self.assertLessEqual(second["interference_dbm"], first["interference_dbm"] + 1e-3)

    def test_a_limit_keeps_the_plan_that_is_found_without_it(self):
        scenario = FAULTS / "limit-aligned.json"
        free_dbm = self.dbm(scenario, "--align-s", 2)
        for options in [], ["--partial"], ["--objective", "time"]:
            plan = self.plan(scenario, "--align-s", 2, "--limit-dbm", free_dbm + 0.6, *options)
            self.assertAlmostEqual(sum(carried_mbit(plan).values()), 360)

    def test_a_crumb_displaces_nothing(self):
        scenario = FAULTS / "partial-crumbs.json"
        old = carried_mbit(self.plan(scenario, "--partial", "--limit-dbm", -76.57))
        self.assertGreaterEqual(old["t0"], 50)
        new = carried_mbit(self.replan(scenario, 1.5, "--partial"))
        for name, mbit in old.items():
            self.assertGreaterEqual(new[name], mbit - 1e-6)
            self.assertTrue(new[name] == 0 or new[name] >= 0.012)

    def test_energy_is_no_more_than_that_of_the_ordinary_plan(self):
        scenario = FAULTS / "energy-buffers.json"
        ordinary_j = sum(radiated_j(hop, guard_s=1)
                         for hop in hops(self.plan(scenario, "--power", "scheduled")))
        self.assertLessEqual(self.plan(scenario, *ENERGY)["objective"]["value"],
                             ordinary_j * (1 + 1e-6))

    def test_a_plan_scores_its_own_level(self):
        scenario = FAULTS / "evaluate-steps.json"
        planned_dbm = self.dbm(scenario)
        self.run_command("evaluate", scenario, "plan.json", "-o", "scored.json")
        self.assertAlmostEqual(json.loads(self.read("scored.json"))["interference_dbm"],
                               planned_dbm, delta=0.01)


def radiated_j(hop, guard_s):
    def value_at(key, time_s):
        begun = [dbm for start_s, dbm in hop[key] if start_s <= time_s] or [hop[key][0][1]]
        return 0 if begun[-1] is None else 10 ** (begun[-1] / 10)

    energy_mj = 0
    for start_s, end_s in hop["windows"]:
        steps = [time_s for time_s, _ in hop["power_dbm"] + hop["ack_power_dbm"]
                 if start_s + guard_s < time_s < end_s]
        edges = sorted({start_s + guard_s, end_s, *steps})
        for a, b in zip(edges, edges[1:]):
            data_mw = value_at("power_dbm", (a + b) / 2)
            if data_mw:
                energy_mj += (b - a) * (data_mw + value_at("ack_power_dbm", (a + b) / 2))
    return energy_mj / 1000


class Promises(PlannerCase):
    def test_a_written_shared_plan_holds(self):
        self.assertEqual(self.plan(FAULTS / "shared-split.json", *SHARED)["access"], "shared")

    def test_acknowledgements_use_the_reverse_link(self):
        self.plan(FAULTS / "ack-reverse.json", *SHARED)
        self.assertEqual(self.simulated(FAULTS / "ack-reverse.json")["whole_probability"], 1)

    def test_long_slots_keep_the_promise(self):
        scenario = FAULTS / "long-slots.json"
        self.plan(scenario, *SHARED, "--objective", "volume", "--limit-dbm", -70,
                  "--align-s", 0.5, "--confidence", 0.9)
        self.assertLessEqual(self.simulated(scenario, 2000)["exceed_fraction_interval"][0], 0.01)

    def test_power_follows_the_nearest_point_of_a_slot(self):
        """The drone passes 30 m over the mast at 5 s, and is 58 m from it at each slot's middle."""
        scenario = ferry(horizon_s=10, slot_s=5)
        scenario["radio_map"].update(kappa_los=1e6)
        scenario["nodes"] = [{"id": "a", "track": [[0, -100, 0, 60], [10, 100, 0, 60]]},
                             {"id": "b", "position": [0, 500, 60]}]
        scenario["protected"] = [{"id": "mast", "position": [0, 0, 30]}]
        plan = self.plan(scenario, "--power", "scheduled")
        loss_db = 32.4478 + 20 * 0.544068 + 20 * 1.477121  # free space: 3.5 GHz and 30 m
        loss_db -= 4.343 * 2.326 / 1000  # the 99th percentile of so slight a fading
        for _, power_dbm in hops(plan)[0]["power_dbm"]:
            self.assertAlmostEqual(power_dbm - loss_db, plan["interference_dbm"], delta=0.001)

    @slow
    def test_excess_counts_against_the_printed_limit(self):
        limit_dbm = self.dbm(HOUR)
        quiet = [tower for tower in self.simulated(HOUR, 32)["protected"]
                 if tower["peak_dbm"] < limit_dbm]
        self.assertTrue(quiet)
        self.assertEqual({tower["exceed_fraction"] for tower in quiet}, {0})


class Pairs(PlannerCase):
    def test_volume_blames_the_transfer_that_no_size_would_save(self):
        plan = self.plan(HOUR, "--objective", "volume", "--limit-dbm", -90, status=1)
        self.assertEqual(plan["limited_by"], ["pod10"])

    def test_a_shared_failure_has_its_culprit(self):
        scenario = ferry(slot_s=10)
        scenario["transfers"].append({"id": "bulk", "from": "b", "to": "a", "size_mbit": 1e6})
        plan = self.plan(scenario, *SHARED, "--limit-dbm", -70, status=1)
        self.assertEqual((plan["status"], plan["limited_by"]), ("infeasible", ["bulk"]))

    def test_a_shared_plan_names_what_sets_its_peak(self):
        scenario = ferry(slot_s=10)
        scenario["transfers"][0]["deadline_s"] = 80
        scenario["transfers"].append({"id": "note", "from": "b", "to": "drone", "size_mbit": 0.1,
                                      "release_s": 80})
        self.assertEqual(self.plan(scenario, *SHARED)["limited_by"], ["t"])

    def test_a_partial_plan_has_its_confidence(self):
        scenario = ferry(slot_s=2)
        scenario["transfers"][0].update(split="stream", size_mbit=20000)
        on_average = carried_mbit(self.plan(scenario, "--partial", "--limit-dbm", -90))["t"]
        plan = self.plan(scenario, "--partial", "--limit-dbm", -90, "--confidence", 0.9)
        self.assertEqual(plan["status"], "partial")
        self.assertTrue(0.5 * on_average < carried_mbit(plan)["t"] < on_average)
        self.assertGreater(self.simulated(scenario, 2000)["whole_probability_interval"][1], 0.9)

    def test_energy_has_its_confidence(self):
        scenario = ferry(slot_s=2)
        on_average = self.plan(scenario, *ENERGY)["objective"]["value"]
        plan = self.plan(scenario, *ENERGY, "--confidence", 0.9)
        self.assertGreater(plan["objective"]["value"], on_average)
        self.assertGreater(self.simulated(scenario, 2000)["whole_probability_interval"][1], 0.9)

    def test_energy_leaves_out_what_does_not_fit(self):
        scenario = ferry(slot_s=2)
        alone_j = self.plan(scenario, *ENERGY, "--limit-dbm", -70)["objective"]["value"]
        scenario["transfers"].append({"id": "bulk", "from": "b", "to": "a", "size_mbit": 1e6})
        plan = self.plan(scenario, *ENERGY, "--limit-dbm", -70, "--partial")
        self.assertEqual(carried_mbit(plan), {"t": 200, "bulk": 0})
        self.assertAlmostEqual(plan["objective"]["value"] / alone_j, 1, delta=1e-3)

    def test_produced_data_is_as_its_pieces_given_apart(self):
        produced = json.loads((FAULTS / "shared-produced.json").read_text())
        apart = {**produced, "transfers": [
            {"id": f"t{k}", "from": "a", "to": "b", "size_mbit": 50, "release_s": 3 * k + 3,
             "deadline_s": 3 * k + 5} for k in range(4)]}
        self.assertAlmostEqual(self.plan(produced, *ENERGY)["objective"]["value"] /
                               self.plan(apart, *ENERGY)["objective"]["value"], 1, delta=1e-3)
        apart_dbm = self.dbm(apart)
        draft = {"skyferry": 1, "transfers": [
            {"id": "t", "pieces": [{"hops": [{"from": "a", "to": "b"}]}] * 4}]}
        self.run_command("evaluate", self.scenario_path(produced), self.write("draft.json", draft),
                         "-o", "scored.json")
        self.assertAlmostEqual(json.loads(self.read("scored.json"))["interference_dbm"], apart_dbm,
                               delta=0.01)

    @slow
    def test_a_confident_plan_goes_on_without_a_lost_source(self):
        self.plan(HOUR, "--confidence", 0.95)
        self.replan(HOUR, 1000, "--lost", "f3", status=1)
        self.assertIn("--partial", self.done.stderr)
        plan = self.replan(HOUR, 1000, "--lost", "f3", "--partial")
        self.assertEqual(plan["options"]["confidence"], 0.95)
        sources = {t["id"]: t["from"] for t in json.loads(HOUR.read_text())["transfers"]}
        self.assertEqual({sources[t["id"]] for t in plan["transfers"] if t["left_out_mbit"]},
                         {"f3"})


class Survey(DataCase):
    @slow
    def test_a_confidence_is_no_louder_than_sending_directly(self):
        scenario = DATA / "ridge-survey/scenario.json"
        options = "--confidence", 0.95, "--time-limit-s", 20, "--threads", 1
        self.assertLessEqual(self.dbm(scenario, *options),
                             self.dbm(scenario, *options, "--method", "direct") + 1e-3)


if __name__ == "__main__":
    unittest.main()
