"""Exports and replans, as an operator meets them."""
import json
import math
import re
from xml.etree import ElementTree

from support import DEMO, Case, ferry, hops, rows, slow

IDS = ['=1+1', 'a "b", c', "</name><b>&x"]
KML = "{http://www.opengis.net/kml/2.2}"


def earliest_arrival(contacts, source, sink, bits):
    """Contacts are (start, end, sender, receiver, bit/s); a hop may span several."""
    arrival = {source: 0}
    for _ in contacts:
        for sender, receiver in {contact[2:4] for contact in contacts}:
            left = bits
            for start, end, *pair, rate in contacts:
                start = max(start, arrival.get(sender, math.inf))
                if pair != [sender, receiver] or start >= end:
                    continue
                if left <= rate * (end - start):
                    arrival[receiver] = min(arrival.get(receiver, math.inf), start + left / rate)
                    break
                left -= rate * (end - start)
    return arrival.get(sink, math.inf)


class Exports(Case):
    def export(self, name, scenario="scenario.json"):
        self.done = self.run_command("export", scenario, "plan.json", "--format", name)
        return self.done.stdout

    def ion_contacts(self, text):
        number = r"(0|[1-9]\d*)"
        ranges, contacts = [], []
        for line in text.splitlines():
            if line[0] not in "#@":
                kind, *values = re.fullmatch(
                    rf"a (range|contact) \+{number} \+{number} {number} {number} {number}",
                    line).groups()
                (ranges if kind == "range" else contacts).append(tuple(map(int, values)))
        for start, end, sender, receiver, rate in contacts:
            self.assertTrue(start < end and sender > 0 and receiver > 0 and 0 < rate < 2 ** 31)
            self.assertTrue(any(r[0] <= start and end <= r[1] and r[2:4] == (sender, receiver)
                                for r in ranges))
            self.assertNotIn((start, sender, receiver), [c[1:4] for c in contacts])
        return [(*contact[:4], 8 * contact[4]) for contact in contacts]

    def test_ion(self):
        self.plan(DEMO, "--align-s", 1)
        self.assertIn('# node 6: "lab"', self.export("ion", DEMO))
        self.assertIn("--overhead 0.07", self.done.stderr)
        self.plan(DEMO, "--align-s", 1, "--overhead", 0.07)
        contacts = self.ion_contacts(self.export("ion", DEMO))
        self.assertNotIn("--overhead", self.done.stderr)
        self.assertLessEqual(earliest_arrival(contacts, 1, 6, 800e6 * 1.0625), 720)

    def test_ion_joins_contacts_that_touch(self):
        self.plan(ferry(start_utc="2026-12-20T05:27:02Z"), "--align-s", 1, "--split", 3)
        text = self.export("ion")
        self.assertIn("\n@ 2026/12/20-05:27:02\n", text)
        self.assertLessEqual(earliest_arrival(self.ion_contacts(text), 1, 3, 200e6 / 3), 100)

    def test_hdtn(self):
        self.plan(DEMO, "--align-s", 1)
        exported = json.loads(self.export("hdtn", DEMO))
        keys = ["startTime", "endTime", "source", "dest", "rateBitsPerSec"]
        contacts = [tuple(contact[key] for key in keys) for contact in exported["contacts"]]
        for i, contact in enumerate(exported["contacts"]):
            self.assertEqual({type(value) for value in contact.values()}, {int})
            self.assertEqual((contact["contact"], contact["owlt"]), (i, 0))
            self.assertGreater(contact["rateBitsPerSec"], 0)
        self.assertEqual(contacts, sorted(contacts))
        self.assertEqual(exported["nodes"][5], {"number": 6, "id": "lab"})
        self.assertLessEqual(earliest_arrival(contacts, 1, 6, 800e6), 720)

    def test_rounding_that_breaks_the_plan_is_refused(self):
        self.plan(DEMO)
        for name in ["ion", "hdtn"]:
            self.refused(["export", DEMO, "plan.json", "--format", name, "-o", "out"],
                         "would break the plan", "--align-s 1", status=1)
        self.assertFalse((self.folder / "out").exists())

    def test_schedule_carries_the_data_within_the_limit(self):
        scenario = ferry(radio_map={"type": "model", "model": "free-space", "kappa_los": 1e12})
        plan = self.plan(scenario, "--power", "scheduled")
        table = rows(self.export("schedule"))
        for node in ["a", "drone"]:
            mbit = sum(float(row["rate_mbps"]) * (float(row["end_s"]) - float(row["start_s"]))
                       for row in table if row["node"] == node)
            self.assertAlmostEqual(mbit, 200, places=3)
        loss = 20 * math.log10(4 * math.pi * math.hypot(500, 200, 28) * 3.5 / 0.299792458)
        self.assertAlmostEqual(float(table[0]["power_dbm"]) - loss, plan["interference_dbm"], 3)

    def test_ids_stay_text(self):
        scenario = ferry(origin={"lat": 42, "lon": -93})
        for node, name in zip(scenario["nodes"], IDS):
            node["id"] = name
        scenario["transfers"][0].update({"id": "@t", "from": IDS[0], "to": IDS[2]})
        first = hops(self.plan(scenario, "--align-s", 1))[0]
        row = rows(self.export("schedule"))[0]
        self.assertEqual([row["node"], row["to"], row["transfer"]], ["'=1+1", IDS[1], "'@t"])
        self.assertEqual([json.loads(line.split(": ", 1)[1]) for line in
                          self.export("ion").splitlines() if line.startswith("# node")], IDS)
        self.assertEqual([node["id"] for node in json.loads(self.export("hdtn"))["nodes"]], IDS)
        features = json.loads(self.export("geojson"))["features"]
        self.assertEqual([feature["properties"]["id"] for feature in features[:3]], IDS)
        self.assertEqual(features[0]["geometry"]["coordinates"], [-93, 42])
        self.assertEqual(features[0]["properties"]["height_m"], 2)
        marks = ElementTree.fromstring(self.export("kml")).findall(f".//{KML}Placemark")
        self.assertEqual([mark.find(KML + "name").text for mark in marks[:3]], IDS)
        minutes, seconds = divmod(int(first["windows"][0][1]), 60)
        self.assertEqual(marks[4].find(f"{KML}TimeSpan/{KML}end").text,
                         f"2000-01-01T00:{minutes:02}:{seconds:02}.000Z")

    def test_the_globe_needs_an_origin(self):
        self.plan(ferry())
        self.refused(["export", "scenario.json", "plan.json", "--format", "kml"], "origin")


class Operating(Case):
    def replan(self, scenario, *options, status=0):
        path = self.scenario_path(scenario)
        self.done = self.run_command("replan", path, "plan.json", "-o", "new.json", *options,
                                     status=status)
        if status == 0:
            self.run_command("verify", path, "new.json")
        return json.loads(self.read("new.json"))

    def test_data_goes_on_from_the_relay_with_a_new_transfer(self):
        scenario = ferry()
        old = self.plan(scenario)
        scenario["transfers"].append({"id": "new", "from": "b", "to": "a", "size_mbit": 1})
        new = self.replan(scenario, "--at-s", 90)
        piece = new["transfers"][0]["pieces"][0]
        self.assertEqual(piece["held_by"], "drone")
        self.assertTrue(0 < piece["sent_mbit"] < 200)
        self.assertEqual(new["history"]["interference_dbm"], old["interference_dbm"])
        self.assertEqual([flown["abandoned"] for flown in new["history"]["windows"]], [False] * 2)

    def test_a_relay_that_left_the_scenario_is_lost(self):
        scenario = ferry()
        self.plan(scenario)
        del scenario["nodes"][1]
        new = self.replan(scenario, "--at-s", 70)
        self.assertEqual(new["history"]["lost"], ["drone"])
        self.assertEqual([(hop["from"], hop["to"]) for hop in hops(new)], [("a", "b")])

    def test_the_sink_keeps_what_a_lost_relay_gave_it(self):
        self.plan(ferry())
        new = self.replan(ferry(), "--at-s", 90, "--lost", "drone")
        rest, kept = new["transfers"][0]["pieces"]
        self.assertEqual(kept["held_by"], "b")
        self.assertAlmostEqual(kept["size_mbit"], new["history"]["windows"][1]["moved_mbit"])
        self.assertAlmostEqual(rest["size_mbit"] + kept["size_mbit"], 200)

    def test_data_at_a_dead_end_is_sent_again(self):
        scenario = ferry()
        self.plan(scenario)
        scenario["nodes"][1]["max_power_dbm"] = -90
        new = self.replan(scenario, "--at-s", 70)
        self.assertEqual([(hop["from"], hop["to"]) for hop in hops(new)], [("a", "b")])
        scenario["transfers"][0]["release_s"] = 70
        self.assertAlmostEqual(new["interference_dbm"], self.dbm(scenario), places=3)

    def test_a_relay_may_become_the_source(self):
        scenario = ferry()
        self.plan(scenario)
        scenario["transfers"][0]["from"] = "drone"
        self.assertEqual(hops(self.replan(scenario, "--at-s", 70))[0]["from"], "drone")

    def test_a_past_that_went_otherwise(self):
        scenario = ferry()
        self.plan(scenario)
        scenario["nodes"][1]["active_s"] = [65, 1000]
        new = self.replan(scenario, "--at-s", 70)
        self.assertIn("--recount", self.done.stderr)
        self.assertEqual(new["transfers"][0]["pieces"][0]["held_by"], "drone")
        new = self.replan(scenario, "--at-s", 70, "--recount")
        self.assertEqual({flown["moved_mbit"] for flown in new["history"]["windows"]}, {0})
        self.assertEqual(hops(new)[0]["from"], "a")

    def test_a_confidence_comes_on_top_of_a_margin(self):
        scenario = ferry(radio_map={"type": "model", "model": "free-space", "error_db": 4})
        by_margin = self.dbm(scenario, "--margin-db", 6, "--confidence", 0.9)
        scenario["radio"]["noise_dbm"] += 6
        self.assertAlmostEqual(by_margin, self.dbm(scenario, "--confidence", 0.9), delta=0.02)

    def test_long_slots_are_noted_when_no_window_spans_two(self):
        """In the first slot the drone closes from 539 to 361 m of the mast, which is 3.5 dB."""
        scenario = ferry(slot_s=20, transfers=[
            {"id": "t", "from": "drone", "to": "a", "size_mbit": 0.01}])
        plan = self.plan(scenario, "--objective", "time", "--limit-dbm", -90)
        for hop in hops(plan):
            for start_s, end_s in hop["windows"]:
                self.assertEqual(start_s // 20, end_s // 20)
        self.assertIn("use shorter slots", self.done.stderr)

    def test_what_the_summary_owns_up_to(self):
        self.plan(ferry(slot_s=10))
        self.assertIn("use shorter slots", self.done.stderr)
        scenario = ferry(slot_s=0.1)
        plain = self.dbm(scenario)
        self.assertEqual(self.done.stderr, "")
        scenario["protected"][0]["extra_protection_db"] = -10
        self.plan(scenario)
        self.assertIn(f"it receives {plain:.2f} dBm", self.done.stdout)
        scenario["radio"]["max_power_dbm"] = 20
        self.plan(scenario, "--objective", "time", "--limit-dbm", 100)
        self.assertRegex(self.done.stdout, r"full power.* worst interference is -\d")

    @slow
    def test_pieces_on_a_grid(self):
        self.assertLessEqual(self.dbm(ferry(slot_s=4), "--align-s", 20, "--split", "stream"),
                             self.dbm(ferry(slot_s=4), "--align-s", 20) + 1e-3)
        crowded = self.plan(ferry(slot_s=10), "--align-s", 20, "--split", 6, status=1)
        self.assertIn("one whole step", crowded["reason"])
        self.refused(["plan", "scenario.json", "--align-s", 1000], "longer than the horizon")

    @slow
    def test_pieces_beside_a_stream_on_a_grid(self):
        scenario = ferry()
        first = {**scenario["transfers"][0], "size_mbit": 100}
        scenario["transfers"] = [{**first, "split": "stream"}, {**first, "id": "two", "split": 2}]
        scenario["slot_s"] = 4
        old = self.plan(scenario, "--align-s", 2)
        self.assertEqual(len(old["transfers"][1]["pieces"]), 2)
        for at_s in range(3, 99, 16):
            self.assertLessEqual(self.replan(scenario, "--at-s", at_s)["interference_dbm"],
                                 old["interference_dbm"] + 1e-3)

    def test_reasons(self):
        self.plan(ferry())
        self.assertIn('source "a" is lost', self.replan(
            ferry(), "--at-s", 1, "--lost", "a", status=1)["reason"])
        before = self.read("plan.json")
        self.refused(["replan", "scenario.json", "plan.json", "--at-s", 1, "--lost", "b",
                      "-o", "plan.json"], 'sink "b"', status=1)
        self.assertEqual(self.read("plan.json"), before)
        self.refused(["replan", "scenario.json", "plan.json", "--at-s", 5, "--lost", "dron"],
                     'mean "drone"')
        self.refused(["replan", "scenario.json", "plan.json", "--at-s", 500], "horizon")

    def test_nothing_protected_means_planning_for_time(self):
        scenario = ferry(protected=[], nodes=[ferry()["nodes"][i] for i in (0, 2)],
                         radio_map={"type": "model", "model": "free-space", "kappa_los": 1e12})
        self.refused(["plan", self.scenario_path(scenario)], "max_power_dbm")
        scenario["radio"]["max_power_dbm"] = 20
        plan = self.plan(scenario)
        snr = 10 ** 11.7 / (4 * math.pi * 1000 * 3.5 / 0.299792458) ** 2
        self.assertIsNone(plan["interference_dbm"])
        self.assertAlmostEqual(plan["objective"]["value"], 20 / math.log2(1 + snr), places=5)

    def test_a_confidence_out_of_reach(self):
        scenario = ferry(radio_map={"type": "model", "model": "free-space", "error_db": 8})
        scenario["radio"]["max_power_dbm"] = -15
        self.plan(scenario)
        self.assertIn("confidence of 95%",
                      self.plan(scenario, "--confidence", 0.95, status=1)["reason"])
        self.plan(scenario, "--confidence", 0.5)
        self.assertRegex(self.done.stdout, r"costs \d+\.\d dB")
