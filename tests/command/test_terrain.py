"""Masts, missions and buildings on terrain, and the loss behind a ridge."""
import json
import math
import subprocess
import sys

import numpy as np

from rasters import geotiff
from support import EAST, NORTH, PROJECT, Case, ferry, hops, rows

HILLS = PROJECT / "examples/hills"
STEP = 0.0002
CREST_M = 45 * STEP * EAST  # about 1 km east of the origin, on a column of cells


def place(east, north=0, **height):
    return {"lat": north / NORTH, "lon": 10 + east / EAST, **height}


def free_space_db(distance):
    return -20 * math.log10(4 * math.pi * distance * 3.5 / 0.299792458)


class OnTerrain(Case):
    def ground(self, elevation, **changes):
        """A scenario on ground whose elevation depends on the metres east of the origin."""
        east = (np.arange(200) - 50) * STEP * EAST
        heights = np.tile(elevation(east), (101, 1)).astype("f4")
        self.write("dem.tif", geotiff(heights, 10 - 50.5 * STEP, 50.5 * STEP, STEP))
        return ferry(**{"terrain": "dem.tif", "origin": place(0), **changes})

    def ridge(self, **changes):
        """A plain at 400 m with a sharp ridge of 100 m."""
        return self.ground(lambda east: np.maximum(400, 500 - abs(east - CREST_M) / 2), **changes)

    def slope(self, **changes):
        return self.ground(lambda east: 400 + east / 10, **changes)

    def gains(self, scenario):
        self.done = self.run_command("channel", self.scenario_path(scenario))
        self.rows = rows(self.done.stdout)
        return {(row["from"], row["to"]): float(row["gain_db"]) for row in reversed(self.rows)}

    def heights(self, scenario):
        """Each site's metres east and heights above the ground, as exported."""
        scenario["radio"]["max_power_dbm"] = 30
        self.plan(scenario)
        notes = self.done.stderr
        features = json.loads(self.run_command(
            "export", "scenario.json", "plan.json", "--format", "geojson").stdout)["features"]
        sites = {}
        for feature in features:
            about, path = feature["properties"], np.atleast_2d(feature["geometry"]["coordinates"])
            sites[about.get("id")] = ((path[:, 0] - 10) * EAST,
                                      np.atleast_1d(about.get("heights_m", about.get("height_m"))))
        return sites, notes

    def mission(self, *items):
        """Home is 200 m east. Items are a frame, a command, metres east and an altitude."""
        self.write("m.txt", "QGC WPL 110\n" + "".join(
            f"{i} 0 {frame} {command} 0 0 0 0 0.0001 {10 + east / EAST:.9f} {altitude} 1\n"
            for i, (frame, command, east, altitude) in enumerate([(0, 16, 200, 0), *items])))
        return {"id": "drone", "flight": "m.txt", "speed_mps": 15, "vehicle": "multirotor",
                "autopilot": "ardupilot"}


class Standing(OnTerrain):
    def test_a_height_is_above_its_spot_and_a_local_z_above_the_origin(self):
        self.write("towers.csv", "id,x_m,y_m,height_m\nlisted,500,0,20\nbare,800,0,\n")
        scenario = self.slope(protected=[{"file": "towers.csv"}])
        scenario["nodes"] = [{"id": "a", "position": [0, 0, 300]},
                             {"id": "b", "position": place(1000, height_m=10)},
                             {"id": "c", "position": [600, 0, 100]}]
        gains = self.gains(scenario)
        for name, east, z in [("b", 1000, 110), ("c", 600, 100), ("listed", 500, 70),
                              ("bare", 800, 110)]:
            self.assertAlmostEqual(gains["a", name], free_space_db(math.hypot(east, 300 - z)), 3)
        heights, _ = self.heights(scenario)
        self.assertEqual([heights[name][1][0] for name in ("b", "c", "listed")], [10, 40, 20])

    def test_models_take_heights_above_the_ground(self):
        """On a plateau 300 m above the origin, everything is as on flat ground."""
        scenario = self.ground(lambda east: 400 + 300 * (east > 300),
                               radio_map={"type": "model", "model": "uma-av"})
        scenario["nodes"] = [{"id": "a", "position": place(900, height_m=25)},
                             {"id": "b", "position": place(1900, height_m=40), "airborne": True}]
        scenario["protected"] = [{"id": "mast", "position": place(1500, 500, height_m=30)}]
        raised = self.gains(scenario)
        del scenario["terrain"]
        for pair, gain in self.gains(scenario).items():
            self.assertAlmostEqual(raised[pair], gain, places=4)

    def test_missions_fly_as_their_frames_say(self):
        for frame, altitude, at_end in [(3, 120, 40), (0, 540, 40), (10, 50, 50)]:
            scenario = self.slope(horizon_s=300)
            scenario["nodes"][1] = self.mission((frame, 22, 200, altitude),
                                                (frame, 16, 1000, altitude))
            scenario["nodes"][2]["position"][2] = 110
            scenario["protected"][0]["position"][2] = 80
            heights, notes = self.heights(scenario)
            self.assertEqual(notes, "")
            np.testing.assert_allclose(heights["drone"][1][[0, -1]], [0, at_end], atol=0.05)

    def test_a_drone_lands_on_higher_ground(self):
        scenario = self.slope()
        scenario["nodes"][2]["position"] = [1000, 5, 102]
        scenario["nodes"][1]["track"] = [[0, 5, 0, 1], [10, 5, 0, 40], [70, 1000, 0, 140],
                                         [80, 1000, 0, 101], [100, 1000, 0, 101]]
        self.plan(scenario)
        self.assertIn("has landed at 80.0 s", self.done.stderr)

    def test_a_leg_above_terrain_follows_it_and_a_level_one_hits_it(self):
        scenario = self.ridge(horizon_s=400)
        scenario["nodes"][2]["position"] = [1900, 0, 2]
        scenario["nodes"][1] = self.mission((10, 22, 200, 40), (10, 16, 1800, 40),
                                            (10, 21, 1800, 0))
        scenario["nodes"][1]["active_s"] = [0, 400]
        heights, notes = self.heights(scenario)
        east, height = heights["drone"]
        self.assertEqual(notes, "")
        np.testing.assert_allclose(height[(east > 210) & (east < 1790)], 40, atol=4)
        self.assertLess(np.abs(east - CREST_M).min(), 15)
        self.assertAlmostEqual(height[-1], 0, delta=0.05)
        scenario["nodes"][1] = self.mission((3, 22, 200, 40), (3, 16, 1800, 40))
        self.gains(scenario)
        self.assertRegex(self.done.stderr, '"drone" goes underground, by up to (5[789]|60) m')

    def test_a_flight_without_heights_keeps_its_given_one(self):
        self.write("local.csv", "time_s,x_m,y_m\n0,0,0\n200,2000,0\n")
        self.write("globe.csv",
                   f"time_s,lat,lon\n0,0,{10 + 900 / EAST}\n200,0,{10 + 2000 / EAST}\n")
        for name in ("local.csv", "globe.csv"):
            scenario = self.ridge(horizon_s=200)
            scenario["nodes"][1] = {"id": "drone", "flight": name, "height_m": 30}
            scenario["nodes"][2]["position"] = [2000, 9, 2]
            heights, notes = self.heights(scenario)
            self.assertEqual(notes, "")
            np.testing.assert_allclose(heights["drone"][1], 30, atol=3)

    def test_leaving_the_ground_or_the_data_is_pointed_out(self):
        scenario = self.slope()
        scenario["nodes"][1]["track"] = [[0, 0, 0, 40], [100, 0, 2230, 40]]
        self.gains(scenario)
        self.assertRegex(self.done.stderr, '"drone" leaves the terrain\'s data at 5[01] s')
        self.assertIn('"b" is 98 m underground', self.done.stderr)

    def test_a_building_stands_on_the_ground(self):
        ring = [[10 + east / EAST, north / NORTH] for east, north in
                [(500, -20), (520, -20), (520, 20), (500, 20), (500, -20)]]
        self.write("b.geojson", {"type": "Feature", "properties": {"height": 30},
                                 "geometry": {"type": "Polygon", "coordinates": [ring]}})
        scenario = self.slope(radio_map={"type": "model", "model": "rma-av",
                                         "buildings": "b.geojson"}, protected=[])
        for z, kappa in [(79, "1"), (81, "10")]:
            scenario["nodes"] = [{"id": "a", "position": [400, 0, z]},
                                 {"id": "b", "position": [600, 0, z]}]
            self.gains(scenario)
            self.assertEqual(self.rows[0]["kappa"], kappa)

    def test_a_grids_planes_are_level_above_its_centre(self):
        np.save(self.folder / "g.npy", np.array([[[-80.0] * 9], [[-60.0] * 9]]))
        scenario = self.slope()
        scenario["nodes"][0]["position"] = [600, 0, 80]
        scenario["protected"][0]["map"] = {"file": "g.npy", "centre": [500, 0], "cell_m": 100,
                                           "heights_m": [20, 40], "unit": "db"}
        self.assertAlmostEqual(self.gains(scenario)["a", "mast"], -70, places=3)


class Ridge(OnTerrain):
    def across(self, model="free-space", **keys):
        return self.ridge(radio_map={"type": "model", "model": model, **keys},
                          nodes=[{"id": "a", "position": [0, 0, 20]},
                                 {"id": "b", "position": [2 * CREST_M, 0, 20]}],
                          protected=[{"id": "mast", "position": [2 * CREST_M, 0, 20]}])

    def test_it_costs_the_loss_of_itu_r_p_526(self):
        rise = 80 + CREST_M ** 2 / (2 * 8494.7e3)
        nu = rise * math.sqrt(2 / (0.2998 / 3.5) * 2 / CREST_M)
        edge = 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1)
        loss = edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * 2 * CREST_M / 1000)
        clear = free_space_db(2 * CREST_M)
        for keys, margin in [({}, 15), ({"diffraction_margin_db": 3}, 3)]:
            gains = self.gains(self.across(**keys))
            self.assertAlmostEqual(gains["a", "b"], clear - loss, delta=0.01)
            self.assertAlmostEqual(gains["a", "mast"], clear - loss + margin, delta=0.01)
            self.assertEqual(self.rows[0]["kappa"], "1")

        # RMa-AV's own excess is smaller, so it does not count again.
        clear = -(23.9 - 1.8 * math.log10(20)) * math.log10(2 * CREST_M) - 20 * math.log10(
            40 * math.pi * 3.5 / 3)
        gains = self.gains(self.across("rma-av"))
        self.assertAlmostEqual(gains["a", "b"], clear - loss, delta=0.01)

    def test_the_papers_model_has_none(self):
        scenario = self.across("paper")
        gains = self.gains(scenario)
        self.assertIn("no diffraction", self.done.stderr)
        del scenario["terrain"]
        self.assertAlmostEqual(self.gains(scenario)["a", "b"], gains["a", "b"], places=6)

    def test_guessed_ground_blocks_data_but_shields_nobody(self):
        scenario = self.across()
        heights = np.full((101, 200), 400, "f4")
        heights[:20, 95], heights[20:] = 500, np.nan
        self.write("dem.tif", geotiff(heights, 10 - 50.5 * STEP, 30.5 * STEP, STEP))
        gains, clear = self.gains(scenario), free_space_db(2 * CREST_M)
        self.assertLess(gains["a", "b"], clear - 40)
        self.assertAlmostEqual(gains["a", "mast"], clear, places=4)


class Doubts(OnTerrain):
    """A mast stands behind a ridge."""

    def shielded(self, elevation, **changes):
        scenario = self.ground(elevation, **{
            "nodes": [{"id": "a", "position": place(0, height_m=20)},
                      {"id": "b", "position": place(100, height_m=20)}],
            "protected": [{"id": "mast", "position": place(2000, height_m=20)}], **changes})
        return self.gains(scenario)["a", "mast"] < free_space_db(2000) - 10

    @staticmethod
    def hill(east):
        return np.maximum(0, 100 - abs(east - CREST_M) / 2)

    def test_a_beach_is_no_void(self):
        self.assertTrue(self.shielded(self.hill))
        self.assertEqual(self.done.stderr, "")

    def test_doubtful_ground_shields_nobody(self):
        for elevation, note in [
                (lambda east: np.where(east > 1900, np.nan, 400 + self.hill(east)), "is guessed"),
                (lambda east: np.where(east > 1100, 0, self.hill(east)), "below a cliff"),
                (lambda east: self.hill(east) - 30, "30 m below sea level"),
                (lambda east: 8950 + self.hill(east), "may be feet")]:
            with self.subTest(note):
                self.assertFalse(self.shielded(elevation))
                self.assertIn(note, self.done.stderr)

    def test_a_log_that_does_not_rest_on_the_terrain(self):
        """Sea level is about 9 m above the ellipsoid here."""
        for resting_m, note, shielded in [(403, "^$", True), (460, "60 m above the terrain", True),
                                          (400 * 0.3048, "may be feet", False)]:
            self.write("log.csv", "time_s,lat,lon,alt_msl\n" + "".join(
                f"{40 * i},0.0001,10,{resting_m + up}\n" for i, up in enumerate([0, 30, 0])))
            nodes = [{"id": "a", "position": place(0, height_m=20)},
                     {"id": "b", "flight": "log.csv"}]
            self.assertEqual(self.shielded(lambda east: 400 + self.hill(east), nodes=nodes),
                             shielded)
            self.assertRegex(self.done.stderr, note)


class Example(Case):
    def test_the_drone_carries_the_data_over_the_ridge(self):
        plan = self.plan(HILLS / "scenario.json", "--report", "report.html")
        self.assertNotIn("note:", self.done.stderr)
        self.assertEqual([hop["to"] for hop in hops(plan)], ["courier", "village"])
        self.plan(HILLS / "scenario.json", "--method", "direct", status=1)

    def test_its_terrain_comes_from_its_script(self):
        subprocess.run([sys.executable, HILLS / "make_terrain.py"], cwd=self.folder, check=True)
        self.assertEqual((self.folder / "hills.tif").read_bytes(),
                         (HILLS / "hills.tif").read_bytes())
