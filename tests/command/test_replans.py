"""Replans for late drones and from logs, and what they say has changed."""
import json

from support import Case, ferry, hops
from traffic import level_dbm, one_link, transfer

SENT = "node,start_s,end_s,to,transfer,kind,power_dbm,file_bytes\n"


class Replanning(Case):
    def replan(self, scenario, *options):
        path = self.scenario_path(scenario)
        self.done = self.run_command("replan", path, "plan.json", "-o", "new.json", *options)
        self.run_command("verify", path, "new.json")
        return json.loads(self.read("new.json"))


class Late(Replanning):
    def test_a_late_drone_equals_the_scenario_edited_by_hand(self):
        edited = ferry()
        edited["nodes"][1]["start_s"] = 30
        old = self.plan(ferry())
        by_hand = self.replan(edited, "--at-s", 0)
        late = self.replan(ferry(), "--at-s", 0, "--late", "drone=30")
        self.assertEqual(late["transfers"], by_hand["transfers"])
        self.assertGreater(late["interference_dbm"], old["interference_dbm"] + 1)
        self.assertEqual(late["history"]["previous_dbm"], old["interference_dbm"])
        self.assertIn("more than the old one", self.done.stderr)
        self.assertIn('Transfers that moved: "t"', self.done.stdout)
        self.assertEqual(set(late["history"]["rescheduled"]), {"a", "drone", "b"})
        self.run_command("verify", self.scenario_path(edited), "new.json")
        self.write("plan.json", late)
        again = self.replan(ferry(), "--at-s", 0)
        self.assertAlmostEqual(again["interference_dbm"], late["interference_dbm"], delta=0.01)

    def test_a_transfer_on_the_flight_clock_moves_with_its_drone(self):
        scenario = ferry()
        scenario["transfers"][0].update({"from": "drone", "clock": "flight", "deadline_s": 50})
        self.plan(scenario)
        late = self.replan(scenario, "--at-s", 0, "--late", "drone=25")
        self.assertAlmostEqual(hops(late)[0]["windows"][0][0], 25)
        self.assertAlmostEqual(hops(late)[-1]["windows"][-1][1], 75, delta=0.01)

    def test_bad_delays_are_named(self):
        self.plan(ferry())
        for text, phrase in [("drone", "NODE=SECONDS"), ("drone=soon", "NODE=SECONDS"),
                             ("dron=5", '"dron"'), ("a=5", "no moving node")]:
            self.refused(["replan", self.scenario_path(ferry()), "plan.json", "--at-s", 0,
                          "--late", text], "--late", phrase)

    def test_only_what_changes_is_listed(self):
        scenario = one_link(self, [transfer("early", 5, deadline_s=10),
                                   transfer("later", 2, release_s=10)])
        self.plan(scenario)
        self.assertNotIn("moved", self.replan(scenario, "--at-s", 0)["history"])
        self.assertIn("Radios that need a new schedule: none", self.done.stdout)
        self.assertNotIn("more than the old one", self.done.stderr)
        scenario["transfers"][1]["deadline_s"] = 15
        self.assertEqual(self.replan(scenario, "--at-s", 0)["history"]["moved"], ["later"])


class Logged(Replanning):
    """20 Mbit are planned at 1 Mbit/s, and the replan comes at half time."""

    def level_after(self, *lines):
        scenario = one_link(self, [transfer("t", 20)])
        self.plan(scenario)
        self.write("sent.csv", SENT + "".join(
            f"a,{start_s},{end_s},b,t,data,0,{mbit * 125000}\n" for start_s, end_s, mbit in lines))
        return self.replan(scenario, "--at-s", 10, "--sent", "sent.csv")["interference_dbm"]

    def test_what_the_log_lacks_is_sent_again(self):
        self.assertAlmostEqual(self.level_after((0, 5, 3), (5, 10, 1)), level_dbm(1.6), delta=0.01)
        self.assertNotIn("as planned", self.done.stderr)

    def test_a_log_that_ends_early_is_no_silence(self):
        self.assertAlmostEqual(self.level_after((0, 5, 3)), level_dbm(1.2), delta=0.01)
        self.assertIn("as planned", self.done.stderr)

    def test_a_finished_hop_that_fell_short(self):
        scenario = one_link(self, [transfer("t", 10, deadline_s=10)])
        self.plan(scenario)
        scenario["transfers"][0]["deadline_s"] = 20
        self.write("sent.csv", SENT + "a,0,10,b,t,data,0,500000\n")
        new = self.replan(scenario, "--at-s", 10, "--sent", "sent.csv")
        self.assertAlmostEqual(new["interference_dbm"], level_dbm(0.6), delta=0.01)
