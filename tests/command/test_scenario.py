"""The scenario file: what its keys do, and how it is refused."""
import json
import math

from support import DEMO, Case, ferry, hops, rows


def geographic(lat, lon):
    return {"lat": lat, "lon": lon, "height_m": 2}


class Refusals(Case):
    def broken(self, content, *phrases):
        self.write("out.json", "precious")
        self.refused(["plan", self.write("bad.json", content), "-o", "out.json"],
                     "bad.json", *phrases)
        self.assertEqual(self.read("out.json"), "precious")

    def changed(self, section, index, change, *phrases):
        scenario = ferry()
        scenario[section][index].update(change)
        self.broken(scenario, *phrases)

    def test_bad_json(self):
        self.broken('{"skyferry": 1,\n "horizon_s": }', "line 2")
        self.broken(ferry(horizon_s=math.nan), "line 1", "NaN")
        self.broken("", "empty")
        self.broken(ferry(skyferry=2), "newer")

    def test_unknown_key_or_node(self):
        self.changed("transfers", 0, {"deadline": 5}, "transfers[0]", 'mean "deadline_s"')
        self.changed("transfers", 0, {"to": "dorne"}, "transfers[0].to", 'mean "drone"')
        self.changed("transfers", 0, {"to": "mast"}, "is protected")

    def test_bad_values(self):
        self.changed("transfers", 0, {"size_mbit": -5}, "transfers[0].size_mbit", "positive")
        self.changed("transfers", 0, {"size_mbit": "5"}, "without quotes")
        self.changed("transfers", 0, {"deadline_s": 101}, "past horizon_s")
        self.changed("nodes", 0, {"id": "b"}, "used twice")
        self.changed("nodes", 0, {"id": "a\x1b[0m"}, "nodes[0].id", "control")
        self.changed("nodes", 0, {"position": None}, '"a" has no')
        self.changed("nodes", 1, {"track": [[1, 0, 0, 0], [1, 5, 0, 0]]}, "track[1]", "increase")

    def test_missing_files(self):
        self.changed("nodes", 0, {"position": None, "flight": "gone.plan"},
                     "nodes[0].flight", "gone.plan", "No such file")
        self.refused(["plan", "nowhere.json"], "nowhere.json", "No such file")

    def test_swapped_coordinates(self):
        right, swapped = geographic(35.7, -78.7), geographic(-78.7, 35.7)
        for first, second in [(right, swapped), (swapped, right)]:
            nodes = [{"id": "a", "position": first}, {"id": "b", "position": second}]
            self.broken(ferry(nodes=nodes), "nodes[0].position", "nodes[1].position", "swapped")

    def test_mixed_positions_need_an_origin(self):
        self.changed("nodes", 2, {"position": geographic(1, 2)}, "origin")

    def test_unknown_gain_to_a_protected_node(self):
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,b,-80,\n0,a,mast,-90,\n")
        self.broken(ferry(radio_map={"type": "links", "file": "links.csv"}),
                    "links.csv", '"drone" to protected "mast"')

    def test_usage(self):
        self.refused(["plan"], "missing")
        self.refused(["plan", DEMO, "--colour", "red"], "unknown option --colour")
        self.refused(["plan", DEMO, "--threads", "many"], "--threads", "whole number")
        self.refused(["fly"], "unknown command")
        path = self.write("s.json", ferry())
        self.refused(["plan", path, "-o", path], "overwrite")


class Meaning(Case):
    def test_demo_beats_direct_sending(self):
        plan = self.plan(DEMO)
        self.assertGreater(plan["direct_dbm"] - plan["interference_dbm"], 10)
        for phrase in ["worst interference", "most exposed", "than sending directly",
                       "power (dBm)"]:
            self.assertIn(phrase, self.done.stdout)

    def test_protection_and_noise_shift_the_limit(self):
        base = self.dbm(ferry())
        scenario = ferry()
        scenario["protected"][0]["extra_protection_db"] = 7
        for node in scenario["nodes"]:
            node["noise_dbm"] = -94
        self.assertAlmostEqual(self.dbm(scenario), base + 10, places=4)

    def test_relay_settings_close_the_route(self):
        for setting in [{"relay": False}, {"buffer_mbit": 199}, {"active_s": [200, 300]}]:
            scenario = ferry()
            scenario["nodes"][1].update(setting)
            plan = self.plan(scenario)
            self.assertEqual(len(hops(plan)), 1)
            self.assertAlmostEqual(plan["interference_dbm"], plan["direct_dbm"], places=4)

    def test_channel_round_trip(self):
        scenario = ferry(radio_map={"type": "model", "model": "umi-av", "seed": 3})
        scenario["protected"].append({"id": "=van", "track": [[0, 0, 90, 2], [50, 900, 9, 2]]})
        expected = self.dbm(scenario)
        self.run_command("channel", "scenario.json", "-o", "links.csv")
        scenario["radio_map"] = {"type": "links", "file": "links.csv"}
        self.assertAlmostEqual(self.dbm(scenario), expected, places=5)

    def test_start_and_repeat(self):
        scenario = ferry(slot_s=2)
        scenario["nodes"][1].update(
            track=[[0, 0, 0, 2], [10, 100, 0, 2], [20, 0, 0, 2]], start_s=-4, repeat=True)
        table = rows(self.run_command("channel", self.scenario_path(scenario)).stdout)
        gains = {row["time_s"]: float(row["gain_db"]) for row in table if row["to"] == "drone"}
        for time_s, distance in [("0", 50), ("20", 50), ("42", 70)]:
            expected = -20 * math.log10(4 * math.pi * distance * 3.5 / 0.299792458)
            self.assertAlmostEqual(gains[time_s], expected, places=6)

    def test_default_slots_follow_the_fastest_node(self):
        self.assertEqual(self.plan(ferry(slot_s=None))["options"]["slot_s"], 0.2)

    def test_standard_streams(self):
        done = self.run_command("plan", "-", "-o", "-", input=json.dumps(ferry()))
        self.assertEqual(json.loads(done.stdout)["status"], "optimal")

    def test_absurd_power_is_flagged(self):
        scenario = ferry()
        scenario["transfers"][0]["size_mbit"] = 12000
        self.plan(scenario)
        self.assertIn("set max_power_dbm", self.done.stderr)

    def test_every_command_has_an_example(self):
        self.assertRegex(self.run_command("--version").stdout, r"^skyferry \d+\.\d+\.\d+")
        listing = self.run_command("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        for line in listing.splitlines():
            name = line[:13].split()
            self.assertIn("Example:\n  skyferry " + " ".join(name),
                          self.run_command(*name, "--help").stdout)
