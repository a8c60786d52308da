"""export --format nodes."""
import json
import os
import random

import jsonschema
import numpy
from support import PROJECT, Case, ferry, rows

TRIALS = max(1, round(6 * float(os.environ.get("SKYFERRY_TRIALS", 1))))
SCHEMA = jsonschema.Draft7Validator(json.loads((PROJECT / "schemas/node.schema.json").read_text()))
ROUNDING_BYTES = 16
WIFI = {"carrier_ghz": 5.2, "bandwidth_mhz": 20, "noise_dbm": -94, "rates": "802.11n",
        "max_power_dbm": 20, "min_power_dbm": 0, "power_step_db": 1, "guard_s": 0.1}
SMALL = {"skyferry": 1, "horizon_s": 24, "slot_s": 2,
         "radio": {"carrier_ghz": 2.4, "bandwidth_mhz": 0.1, "noise_dbm": -100},
         "radio_map": {"type": "links", "file": "links.csv"}, "protected": [{"id": "mast"}],
         "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": 4}]}


class Export(Case):
    def export(self, plan="plan.json"):
        self.done = self.run_command("export", "scenario.json", plan, "--format", "nodes",
                                     "-o", "n")
        schedules = [json.loads(path.read_text()) for path in self.folder.glob("n/*.json")]
        return {schedule["node"]: schedule for schedule in schedules}

    def test_rows_are_those_of_the_schedule_at_both_ends(self):
        scenario = ferry(radio={**WIFI, "channels_ghz": [5.2, 5.24]},
                         start_utc="2030-01-02T03:04:05Z")
        scenario["nodes"][0]["channels_ghz"], scenario["nodes"][2]["channels_ghz"] = [5.2], [5.24]
        self.plan(scenario)
        nodes = self.export()
        table = rows(self.run_command("export", "scenario.json", "plan.json",
                                      "--format", "schedule").stdout)
        for name, schedule in nodes.items():
            SCHEMA.validate(schedule)
            self.assertEqual(schedule["start_utc"], "2030-01-02T03:04:05.000Z")
            self.assertEqual(
                [(round(row["start_s"], 6), row["power_dbm"], row["mode"], row["channel_ghz"])
                 for window in schedule["windows"] for row in window["rows"]],
                sorted((float(row["start_s"]),
                        float(row["power_dbm" if row["node"] == name else "ack_power_dbm"]),
                        int(row["mode"]) * (row["node"] == name),
                        5.2 if row["node"] == "a" else 5.24)
                       for row in table if name in (row["node"], row["to"])))
        self.assertEqual([window["bytes"] for window in nodes["drone"]["windows"]],
                         [[[0, 25000000]]] * 2)

    def test_names_are_escaped_and_a_second_export_keeps_the_key(self):
        scenario = ferry()
        names = ["../a b", "é" * 128, "=b"]
        for node, name in zip(scenario["nodes"], names):
            node["id"] = name
        scenario["nodes"].append({"id": "idle", "position": [9000, 0, 2]})
        scenario["transfers"][0].update({"from": names[0], "to": names[2]})
        self.plan(scenario)
        self.assertEqual(set(self.export()), set(names))
        self.assertTrue((self.folder / "n/%2E%2E%2Fa%20b.json").exists())
        self.assertIn("'=b,127.0.0.1,24602\nidle,127.0.0.1,24603\n", self.read("n/addresses.csv"))
        self.assertEqual((self.folder / "n/fleet.key").stat().st_mode & 0o777, 0o600)
        key = self.read("n/fleet.key")
        self.assertRegex(key, r"\A[0-9a-f]{64}\n\Z")
        self.write("n/addresses.csv", "mine")
        self.plan(scenario, "--method", "direct")
        self.assertEqual(self.export()[names[1]]["windows"], [])
        self.assertEqual((self.read("n/fleet.key"), self.read("n/addresses.csv")), (key, "mine"))
        self.refused(["export", "scenario.json", "plan.json", "--format", "nodes"], "-o FOLDER")

    def fly(self, nodes, held, moved_mbit):
        """Moves bytes as senders would. `moved_mbit` caps each window."""
        windows = [(window, schedule.get("slack_bytes", 0)) for name, schedule in nodes.items()
                   for window in schedule["windows"] if window["from"] == name and "rows" in window]
        for window, slack in sorted(windows, key=lambda pair: pair[0]["start_s"]):
            sender, receiver = held[window["from"]], held[window["to"]]
            most = round(moved_mbit(window) * 125000)
            most += (2 * slack * len(window["bytes"]) + ROUNDING_BYTES) * (most > 0)
            for first, end in window["bytes"]:
                span = slice(max(first - slack, 0), end + slack)
                moved = numpy.flatnonzero(sender[span] & ~receiver[span])[:most]
                receiver[span][moved] = True
                most -= len(moved)

    def test_a_window_carries_no_more_than_its_rows_can(self):
        self.plan(ferry(), "--split", 5, "--overhead", 0.25)
        for window in self.export()["drone"]["windows"]:
            self.assertAlmostEqual(sum(end - first for first, end in window["bytes"]) / sum(
                row["rate_mbps"] * 125000 * (row["end_s"] - row["start_s"])
                for row in window["rows"]), 1, delta=1e-3)
            for row in window["rows"]:
                self.assertAlmostEqual(row["air_mbps"] / row["rate_mbps"], 1.25)

    def test_a_crumb_arrives_although_its_windows_are_missed(self):
        """The relay has far the best links, but is on for just 10 ms."""
        self.write("links.csv", "time_s,from,to,gain_db\n0,a,mast,-100\n0,r,mast,-100\n"
                                "0,b,mast,-100\n0,a,b,-100\n0,a,r,-70\n0,r,b,-70\n")
        self.plan({**SMALL, "nodes": [{"id": "a"}, {"id": "b"}, {"id": "r", "active_s": [0, 0.01]}],
                   "radio": {**SMALL["radio"], "bandwidth_mhz": 1},
                   "transfers": [{**SMALL["transfers"][0], "split": "stream"}]})
        nodes, held = self.export(), {name: numpy.full(500000, name == "a") for name in "abr"}
        self.assertIn("which a node may miss", self.done.stderr)
        self.assertTrue(nodes["r"]["windows"])
        self.fly(nodes, held, lambda window: 4 * ("r" not in (window["from"], window["to"])))
        self.assertTrue(held["b"].all())

    def test_every_byte_arrives_across_replans(self):
        # With the first seed, a window's bytes are not in rising order.
        for seed in [82, *range(TRIALS)]:
            with self.subTest(seed=seed):
                self.setUp()
                self.follow_replans(random.Random(seed))

    def follow_replans(self, rng):
        relays, size = ["r0", "r1", "r2", "r3"], 500000
        pairs = [("a", "b"), *((end, relay) for end in "ab" for relay in relays), ("r0", "r1")]
        self.write("links.csv", "time_s,from,to,gain_db\n" + "".join(
            f"0,{name},mast,-100\n" for name in ["a", "b", *relays]) + "".join(
            f"{at_s},{a},{b},{rng.uniform(-100, -80) - 15 * (b == 'b')}\n"
            for at_s in range(0, 24, 2) for a, b in pairs))
        kind = rng.choice([{"split": 1}, {"split": 3}, {"split": 5}, {"split": "stream"},
                           {"split": "stream"}, {"split": 4, "produced_s": [0, 10]}])
        self.plan({**SMALL, "nodes": [{"id": name} for name in ["a", "b", *relays]],
                   "transfers": [{**SMALL["transfers"][0], **kind}]}, "--threads", 1)
        held = {name: numpy.full(size, name == "a") for name in ["a", "b", *relays]}
        for at_s in [rng.uniform(3, 11), rng.uniform(11, 19)]:
            nodes, lost = self.export(), relays.pop(rng.randrange(len(relays)))
            self.run_command("replan", "scenario.json", "plan.json", "--at-s", at_s, "--threads", 1,
                             *["--lost", lost] * (rng.random() < 0.7), "-o", "plan.json")
            flown = {(window["from"], window["start_s"]): window["moved_mbit"]
                     for window in json.loads(self.read("plan.json"))["history"]["windows"]}
            self.fly(nodes, held, lambda window: flown.get((window["from"], window["start_s"]), 0))
        nodes = self.export()
        self.fly(nodes, held, lambda window: 4)
        self.assertTrue(held["b"].all(), kind)
        SCHEMA.validate(nodes["b"])
