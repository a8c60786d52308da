"""Masts and drones, the radio horizon, the models' ranges, and cases that once went wrong."""
import json
import math

from support import DEMO, SAMPLES, Case, ferry, rows

MODELS = SAMPLES / "models"


def sample(name):
    return json.loads((MODELS / name).read_text())


def free_space_db(distance, carrier_ghz=3.5):
    return -20 * math.log10(4 * math.pi * distance * carrier_ghz / 0.299792458)


class Gains(Case):
    def channel(self, scenario):
        self.done = self.run_command("channel", self.scenario_path(scenario))
        return rows(self.done.stdout)

    def gains(self, scenario):
        """Each pair's gain at the start."""
        return {(row["from"], row["to"]): float(row["gain_db"])
                for row in reversed(self.channel(scenario))}


class Kinds(Gains):
    def test_a_taller_mast_is_still_a_mast(self):
        low, high = self.gains(MODELS / "mast-50.json"), self.gains(MODELS / "mast-50.1.json")
        for pair, gain in low.items():
            self.assertAlmostEqual(high[pair], gain, delta=0.02)
        blocked_db = 13.54 + 39.08 * math.log10(2000.6) + 20 * math.log10(3.5)  # TR 38.901, UMa
        self.assertAlmostEqual(high["rooftop", "depot"], -blocked_db, delta=0.5)

    def test_a_drift_does_not_decide_what_a_node_is(self):
        def gain(**hover):
            scenario = sample("hover-still.json")
            scenario["nodes"][0] = {"id": "hover", **hover}
            return self.gains(scenario)["hover", "drone"]

        still, drifting = [[0, 0, 0, 45]], [[0, 0, 0, 45], [10, 0, 0.01, 45]]
        for drone in [{"track": still}, {"track": drifting},
                      {"position": [0, 0, 45], "airborne": True}]:
            self.assertAlmostEqual(gain(**drone), free_space_db(1000), places=3)
            self.assertEqual(self.done.stderr, "")
        self.assertAlmostEqual(gain(position=[0, 0, 45]), free_space_db(1000), places=3)
        self.assertRegex(self.done.stderr, '"hover" is taken as a mast .* set "airborne": true')
        mast = gain(position=[0, 0, 30])
        self.assertLess(mast, free_space_db(1000) - 20)
        self.assertAlmostEqual(gain(track=[[0, 0, 0, 30], [10, 0, 0.01, 30]], airborne=False),
                               mast, places=3)
        for height_m in (30, 35, 39.99):
            self.assertAlmostEqual(gain(position=[0, 0, height_m]),
                                   gain(position=[0, 0, height_m + 0.02]), delta=0.2)


class Horizon(Gains):
    def test_a_link_beyond_it_carries_nothing(self):
        plan = self.plan(MODELS / "beyond-horizon.json", status=1)
        self.assertEqual(plan["status"], "infeasible")
        self.assertIn("radio horizon", self.done.stderr)
        self.assertIn("distance of 10 km", self.done.stderr)

    def test_only_links_beyond_it_change(self):
        """Heights of 50 m and 10 m see 42.2 km. The slope is that of ITU-R P.526."""
        scenario = sample("beyond-horizon.json")
        scenario["radio_map"]["model"] = "free-space"
        db_per_km = 17.6 * 2.188 * 900 ** (1 / 3) * (6371 * 4 / 3) ** (-2 / 3)
        for km in (5, 42.1, 43, 100):
            scenario["nodes"][1]["position"][0] = 1000 * km
            scenario["protected"][0]["position"] = [0, 1000 * km, 10]
            gains, loss = self.gains(scenario), max(0, km - 42.18) * db_per_km
            clear = free_space_db(1000 * km, 0.9)
            self.assertAlmostEqual(gains["drone", "base"], clear - loss, delta=0.02)
            self.assertAlmostEqual(gains["drone", "tower"], clear - max(0, loss - 15), delta=0.02)


class Ranges(Gains):
    def test_each_range_has_its_note(self):
        self.assertEqual(self.run_command("plan", DEMO).stderr, "")
        for model, carrier_ghz, drone, tower, phrase in [
                ("uma-av", 3.5, [0, 0, 40], [500, 0, 25], ""),
                ("uma-av", 0.1, [0, 0, 40], [500, 0, 25], "from 0.5 to 100 GHz"),
                ("rma-av", 60, [0, 0, 40], [500, 0, 25], "from 0.5 to 30 GHz"),
                ("uma-av", 3.5, [0, 0, 400], [500, 0, 25], "height of 300 m"),
                ("umi", 3.5, [0, 0, 40], [500, 0, 10], "height of 22.5 m"),
                ("uma-av", 3.5, [0, 0, 40], [500, 0, 90], "masts of up to 50 m"),
                ("umi-av", 3.5, [-4000, 0, 40], [500, 0, 10], "5.0 km apart"),
                ("free-space", 0.1, [-9000, 0, 900], [500, 0, 400], "")]:
            scenario = ferry(radio_map={"type": "model", "model": model})
            scenario["radio"]["carrier_ghz"] = carrier_ghz
            scenario["nodes"][1]["track"] = [[0, 0, 0, 10], [50, *drone], [100, 0, 0, 10]]
            scenario["protected"][0]["position"] = tower
            self.channel(scenario)
            self.assertIn(phrase, self.done.stderr)
            self.assertEqual(self.done.stderr.count("outside the range"), bool(phrase))


class Obstacles(Gains):
    def test_a_building_in_the_way_always_costs_something(self):
        scenario = sample("wall-rma.json")
        scenario["radio_map"]["buildings"] = str(MODELS / "wall.geojson")
        scenario["protected"] = [{"id": "tower", "position": [0, 0, 20]}]
        for model in ["rma-av", "uma-av", "umi-av", "umi", "paper"]:
            scenario["radio_map"]["model"] = model
            gains = self.gains(scenario)
            self.assertNotIn("every link is clear", self.done.stderr)
            self.assertGreater(gains["mast", "clear"] - gains["mast", "blocked"], 11.99)
            self.assertGreater(gains["clear", "tower"] - gains["blocked", "tower"], 5.99)

    def test_there_is_no_link_where_no_ray_arrived(self):
        link = [row for row in self.channel(MODELS / "sionna-shadow.json") if row["to"] == "depot"]
        self.assertLess(max(float(row["gain_db"]) for row in link), -108)
        self.assertEqual(link[-1]["gain_db"], "-inf")
        ends_s = min(float(row["time_s"]) for row in link if row["gain_db"] == "-inf")
        self.assertAlmostEqual(ends_s, 22.5, delta=0.3)  # at x = 200 m

    def test_a_gain_above_one_is_unknown(self):
        self.assertAlmostEqual(self.dbm(MODELS / "gain-above-one.json"), -100.5, delta=0.3)
        self.assertIn("gain above 1", self.done.stderr)
