"""Fitted maps, grids, buildings, antennas and ground-to-air interference."""
import json
import math
import random

import numpy as np

from support import DATA, EAST, NORTH, SAMPLES, Case, DataCase, ferry, rows, site_scenario, slow

FIT = ["--transmitter", "0,10,20", "--carrier-ghz", 3.5, "-o", "tower.map"]


def free_space_db(distance):
    return -20 * math.log10(4 * math.pi * distance * 3.5 / 0.299792458)


def place(east, north, height):
    return {"lat": north / NORTH, "lon": 10 + east / EAST, "height_m": height}


class Probe(Case):
    def gains(self, points, tower, **changes):
        """The gain and the fading shape from each point to one tower."""
        nodes = [{"id": f"p{i}", "position": point} for i, point in enumerate(points)]
        scenario = ferry(nodes=nodes, protected=[{"id": "mast", **tower}], **changes)
        scenario["transfers"][0].update({"from": "p0", "to": "p1"})
        self.done = self.run_command("channel", self.scenario_path(scenario))
        found = [row for row in rows(self.done.stdout) if row["to"] == "mast"]
        return [float(row["gain_db"]) for row in found], [row["kappa"] for row in found]


def truth_db(east, north, height):
    return (-40 - 25 * math.log10(math.dist((east, north, height), (0, 0, 20)))
            + 4 * math.sin(east / 60) * math.cos(north / 60))


class Fitted(Probe):
    def log(self, column="rsrp_dbm", shift=10, sign=1):
        draw = random.Random(1)
        lines = [f"lat,lon,alt_m,{column}", "0,0,0,-50", f"0.001,10,50,{-140 * (sign > 0) or ''}"]
        for east in range(-400, 401, 40):
            for north in range(-400, 401, 2):
                gain = truth_db(east, north, 50) + 10 * math.log10(draw.gammavariate(4, 0.25))
                lines.append(f"{north / NORTH},{10 + east / EAST},50,{sign * gain + shift}")
        return self.write("log.csv", "\n".join(lines))

    def query(self, *points):
        self.write("points.csv", "lat,lon,height_m\n" + "".join(
            ",".join(map(str, place(*point).values())) + "\n" for point in points))
        table = rows(self.run_command("map", "query", "tower.map", "points.csv").stdout)
        return [{key: float(value) for key, value in row.items()} for row in table]

    def test_recovers_a_known_field(self):
        done = self.run_command("map", "fit", self.log(), "--power-dbm", 10, *FIT)
        self.assertIn("held-out blocks", done.stdout)
        self.assertIn("2 of 8423 rows are failed", done.stderr)
        points = [(east, north, 50) for east in range(-310, 300, 90) for north in (-200, 100, 250)]
        answers = self.query(*points)
        errors = [row["mean_gain_db"] - truth_db(*point) for row, point in zip(answers, points)]
        self.assertLess(math.sqrt(np.mean(np.square(errors))), 1)
        self.assertAlmostEqual(answers[0]["kappa"], 4, delta=0.3)
        near, far, farther = self.query((0, 200, 50), (900, 0, 50), (9000, 0, 50))
        self.assertTrue(near["error_db"] < far["error_db"] < farther["error_db"])

        tower = {"position": place(0, 0, 20), "map": "tower.map"}
        gains, _ = self.gains([place(*point) for point in points[:2]], tower)
        self.assertAlmostEqual(gains[0], answers[0]["mean_gain_db"], places=2)
        scenario = json.loads(self.read("scenario.json"))
        scenario["protected"][0]["position"] = place(500, 0, 20)
        self.refused(["plan", self.scenario_path(scenario)], "transmitter 500 m")

    def test_likely_slips_are_pointed_out(self):
        done = self.run_command("map", "fit", self.log(), "--power-dbm", 46, *FIT)
        self.assertIn("below free space", done.stderr)
        self.assertIn("not above sea level", done.stderr)
        self.refused(["map", "fit", "log.csv", "log.csv", *FIT], "twice")

    def test_path_loss_equals_received_power(self):
        self.run_command("map", "fit", self.log(), "--power-dbm", 10, *FIT)
        expected = self.query((15, 99, 50))[0]["gain_db"]
        self.run_command("map", "fit", self.log("Path Loss (dB)", 0, -1), *FIT)
        self.assertAlmostEqual(self.query((15, 99, 50))[0]["gain_db"], expected, places=2)

    def test_uncalibrated_power(self):
        done = self.run_command("map", "fit", self.log("power_db", 90), "--power-dbm", 10, *FIT)
        self.assertIn("uncalibrated", done.stderr)
        answer = self.query((320, 0, 50))[0]
        self.assertAlmostEqual(answer["gain_db"], free_space_db(320), delta=5)
        self.assertGreater(answer["error_db"], 6)

    def test_too_little_data(self):
        self.write("few.csv", "lat,lon,height_m,rsrp\n" + "0.001,10,50,-80\n" * 99)
        self.refused(["map", "fit", "few.csv", *FIT], "few.csv", "only 1 cubes")


class NextFlight(Case):
    """Flights over one field, each with an offset and local shadows of its own."""

    def fly(self, number, offset_db, east=0):
        draw, lines = np.random.default_rng(number), ["lat,lon,height_m,path_loss_db"]
        phase = draw.uniform(0, 7)
        for x in range(east - 200, east + 201, 50):
            for y in range(-200, 201, 4):
                gain = (truth_db(x, y, 50) + offset_db + 2 * math.sin(x / 31 + y / 17 + phase)
                        + 10 * math.log10(draw.gamma(6, 1 / 6)))
                lines.append(f"{y / NORTH},{10 + x / EAST},50,{-gain}")
        return self.write(f"flight{number}.csv", "\n".join(lines))

    def fit(self, logs):
        self.done = self.run_command("map", "fit", *logs, *FIT)
        return json.loads(self.read("tower.map"))

    def compare(self, log):
        """The readings less gain_db, and the share above gain_p99_db."""
        answers = rows(self.run_command("map", "query", "tower.map", log).stdout)
        gain = np.array([-float(row["path_loss_db"]) for row in rows(log.read_text())])
        mean, p99 = np.array([[float(row["gain_db"]), float(row["gain_p99_db"])]
                              for row in answers]).T
        return gain - mean, np.mean(gain > p99)

    @slow
    def test_the_promise_holds_from_one_flight_or_several(self):
        offsets_db = [1.5, -3, 4, 0, -1.5, 3, -4]
        logs = [self.fly(i, offset_db) for i, offset_db in enumerate(offsets_db)]
        for count in (1, 2, 4):
            shares = []
            for start in range(len(logs)):
                order = logs[start:] + logs[:start]
                self.fit(order[:count])
                self.assertNotIn("out of line", self.done.stderr)
                shares += [self.compare(log)[1] for log in order[count:]]
            self.assertLess(np.mean(shares), 0.01, count)

    def test_offsets_between_flights_count_even_at_the_data(self):
        for size_db, low, high in [(0, 0, 2.5), (4, 4, 7)]:
            logs = [self.fly(i, size_db * (-1) ** i) for i in range(4)]
            self.assertTrue(low < self.fit(logs)["flight_error_db"] < high)
            answers = rows(self.run_command("map", "query", "tower.map", logs[0]).stdout)
            self.assertGreater(min(float(row["error_db"]) for row in answers), low)

    def test_a_flight_that_is_out_of_line_is_named(self):
        good = [self.fly(i, offset_db) for i, offset_db in enumerate([1, -1, 0])]
        for offset_db, words in [(23, "2[234] dB above"), (-15, "1[456] dB below")]:
            self.fit([good[0], self.fly(9, offset_db), *good[1:]])
            self.assertRegex(self.done.stderr, f"flight9.csv is out of line: .*{words}.*left out")
            self.assertEqual(self.done.stderr.count("out of line"), 1)
            self.assertAlmostEqual(np.mean(self.compare(good[2])[0]), 0, delta=0.5)
        self.assertGreater(self.fit([good[0], self.fly(9, 20)])["flight_error_db"], 10)
        self.assertRegex(self.done.stderr, "flight0.csv is out of line.*flight9.csv. It is kept")
        self.fit([*good, self.fly(9, -20, east=700)])
        self.assertRegex(self.done.stderr, "flight9.csv is out of line.*It is kept")


class Grids(Probe):
    # Two heights, two transmitters, 2 rows and 3 columns of 10 m.
    DB = np.arange(24.0).reshape(2, 2, 2, 3) - 100
    SPEC = {"centre": [100, 200], "cell_m": 10, "heights_m": [30, 50], "transmitter": 1}

    def probe(self, spec, *points):
        return self.gains(points, {"position": [0, 0, 30], "map": spec})[0]

    def test_layout_and_interpolation_in_db(self):
        linear = 10 ** (self.DB / 10)
        np.save(self.folder / "c.npy", linear.astype(np.float32))
        np.save(self.folder / "f.npy", np.asfortranarray(linear.astype(">f8")))
        np.savez_compressed(self.folder / "z.npz", gain=linear, heights=[30, 50])
        np.savez(self.folder / "p.npz", low=self.DB[0], high=self.DB[1])
        planes = [{"file": "p.npz", "key": key, "height_m": height}
                  for key, height in [("high", 50), ("low", 30)]]
        for change in [{"file": "c.npy"}, {"file": "f.npy"}, {"file": "z.npz"},
                       {"planes": planes, "unit": "db"}]:
            spec = {**self.SPEC, **change}
            if "planes" in spec:
                del spec["heights_m"]
            gains = self.probe(spec, [90, 195, 30], [110, 205, 50], [95, 200, 35])
            np.testing.assert_allclose(gains, [-94, -77, -94 + 0.5 + 1.5 + 3], atol=1e-4)

    def link_gains(self, spec, *points):
        """From each point to a node of the fleet that has this map."""
        nodes = [{"id": f"p{i}", "position": point} for i, point in enumerate(points)]
        scenario = ferry(nodes=[*nodes, {"id": "b", "position": [0, 0, 30], "map": spec}])
        scenario["transfers"][0]["from"] = "p0"
        found = rows(self.run_command("channel", self.scenario_path(scenario)).stdout)
        return [float(row["gain_db"]) for row in found if row["to"] == "b"]

    def test_unknown_places_fall_on_the_safe_side(self):
        """Each grid is louder or quieter than the model, and has a shadow and two faults."""
        points = [[x, 200, 30] for x in (70, 100, 120, 400)] + [[130, 200, 300]]
        model = np.array([free_space_db(math.dist(point, (0, 0, 30))) for point in points])
        spec = {"file": "g.npy", "centre": [100, 200], "cell_m": 10, "heights_m": [30]}
        for level in (-60, -130):
            gain = 10 ** (level / 10)
            np.save(self.folder / "g.npy", [[0, gain, gain, np.nan, gain, 7, gain]])
            carried = [level + model[i] - free_space_db(math.dist(edge, (0, 0, 30)))
                       for i, edge in [(3, (135, 200, 30)), (4, (130, 200, 40))]]
            around = [-math.inf, level, level, *carried]
            np.testing.assert_allclose(self.link_gains(spec, *points), np.minimum(model, around),
                                       atol=1e-4)
            np.testing.assert_allclose(self.probe(spec, *points), np.maximum(model, around),
                                       atol=1e-4)
            self.assertIn("above 1 in 2 of its cells", self.done.stderr)
        summary = self.run_command("plan", "scenario.json").stdout
        self.assertIn("most exposed node in 100%", summary)

    def test_a_grid_has_no_step_at_its_edges_or_faults(self):
        linear = 10 ** (self.DB / 10)
        linear[0, 1, 0, 1] = np.nan
        np.save(self.folder / "g.npy", linear)
        scenario = ferry(slot_s=0.02)
        scenario["nodes"][1]["track"] = [[0, 70, 180, 5], [100, 130, 215, 75]]
        for owner, site in [("mast", scenario["protected"][0]), ("b", scenario["nodes"][2])]:
            site["map"] = {**self.SPEC, "file": "g.npy"}
            found = rows(self.run_command("channel", self.scenario_path(scenario)).stdout)
            gains = [float(row["gain_db"]) for row in found
                     if (row["from"], row["to"]) == ("drone", owner)]
            self.assertGreater(np.ptp(gains), 5)
            self.assertLess(np.abs(np.diff(gains)).max(), 0.1)

    def test_refusals(self):
        np.savez(self.folder / "two.npz", a=self.DB, b=self.DB)
        np.save(self.folder / "db.npy", self.DB)
        np.save(self.folder / "loss.npy", -self.DB)
        self.write("cut.npy", (self.folder / "db.npy").read_bytes()[:-9])
        for change, phrase in [({"file": "two.npz"}, "a, b"), ({}, '"unit": "db"'),
                               ({"transmitter": None}, "2 transmitters"),
                               ({"heights_m": [1, 2, 3]}, "3 heights"),
                               ({"file": "loss.npy", "unit": "db"}, "minus sign"),
                               ({"file": "cut.npy"}, "cut short")]:
            scenario = ferry()
            scenario["protected"][0]["map"] = {**self.SPEC, "file": "db.npy", **change}
            self.refused(["plan", self.scenario_path(scenario)], "protected[0].map", phrase)


class Surroundings(Probe):
    def test_each_way_to_give_a_building_its_height(self):
        radio_map = {"type": "model", "model": "umi-av",
                     "buildings": str(SAMPLES / "buildings.geojson")}
        for i, height in enumerate([12.19, 24, 18.5, 18.5, 0]):
            west = (2 * i + 0.5) * EAST / 1000
            for offset, kappa in [(-0.1, "1" if height else "10"), (0.1, "10")]:
                ends = [place(west + east, 0, height + offset) for east in (0, 1, 220)]
                _, kappas = self.gains(ends[:2], {"position": ends[2]}, radio_map=radio_map)
                self.assertEqual(kappas[0], kappa)
        self.assertIn("1 of 4 buildings have no height", self.done.stderr)

    def test_sector_antenna(self):
        points = [[100, 0, 30], [0, 100, 30], [-100, 0, 30], [100, 0, 130]]
        plain, _ = self.gains(points, {"position": [0, 0, 30]})
        antenna = {"azimuth_deg": 90, "downtilt_deg": 13, "electrical_tilt_deg": 0}
        gains, _ = self.gains(points, {"position": [0, 0, 30], "antenna": antenna})
        expected = [8 - 0.48, 8 - 12 * (90 / 65) ** 2, -22, 8 - 12 * (58 / 65) ** 2]
        np.testing.assert_allclose(np.subtract(gains, plain), expected, atol=1e-6)
        del antenna["electrical_tilt_deg"]  # which leaves a file of release 1.0
        gains, _ = self.gains(points, {"position": [0, 0, 30], "antenna": antenna})
        self.assertAlmostEqual(gains[1] - plain[1], expected[1] - 0.48, delta=1e-6)
        self.assertIn("only the keys of release 1.0", self.done.stderr)
        antenna = {"azimuth_deg": [0, 90], "elements": 8}
        gains, _ = self.gains(points, {"position": [0, 0, 30], "antenna": antenna})
        np.testing.assert_allclose(np.subtract(gains, plain)[:2], 8 + 10 * math.log10(8), atol=1e-6)

    def test_electrical_tilt_steers_the_array_alone(self):
        points = [[100, 0, 30 - 100 * math.tan(math.radians(10))], [0, 100, 30]]
        plain, _ = self.gains(points, {"position": [0, 0, 30]})
        for key, element_db in [("downtilt_deg", 8),
                                ("electrical_tilt_deg", 8 - 12 * (10 / 65) ** 2)]:
            antenna = {"azimuth_deg": 90, "elements": 8, key: 10}
            gains, _ = self.gains(points, {"position": [0, 0, 30], "antenna": antenna})
            self.assertAlmostEqual(gains[0] - plain[0], element_db + 10 * math.log10(8), places=5)
        self.write("towers.csv", "id,x_m,y_m,height_m,azimuth_deg,electrical_tilt_deg\n"
                   "mast,0,0,30,90,10\n")
        scenario = json.loads(self.read("scenario.json"))
        scenario["protected"] = [{"file": "towers.csv",
                                  "antenna": {"azimuth_deg": 0, "elements": 8}}]
        self.assertEqual(self.first_gains(scenario)["p0", "mast"], gains[0])
        del antenna["elements"]
        self.gains(points, {"position": [0, 0, 30], "antenna": antenna})
        self.assertIn("no array to steer", self.done.stderr)

    def first_gains(self, scenario):
        found = rows(self.run_command("channel", self.scenario_path(scenario)).stdout)
        return {(row["from"], row["to"]): float(row["gain_db"]) for row in reversed(found)}

    def test_the_fleets_antennas_count_at_both_ends(self):
        scenario = ferry()
        scenario["nodes"][1]["track"][0] = [0, 1000, 500, 2]
        plain = self.first_gains(scenario)
        scenario["nodes"][0]["antenna"] = {"gain_dbi": 5}
        scenario["nodes"][2]["antenna"] = {"azimuth_deg": 270, "gain_dbi": 14}
        gains = self.first_gains(scenario)
        for pair, more_db in [(("a", "b"), 19), (("a", "drone"), 5), (("a", "mast"), 5),
                              (("drone", "b"), 14 - 12 * (90 / 65) ** 2), (("drone", "mast"), 0)]:
            self.assertAlmostEqual(gains[pair] - plain[pair], more_db, places=5)

        np.save(self.folder / "g.npy", np.full((3, 3), 1e-9))
        scenario["protected"][0]["map"] = {"file": "g.npy", "centre": [0, 0], "cell_m": 10,
                                           "heights_m": [2]}
        self.assertAlmostEqual(self.first_gains(scenario)["a", "mast"], -85, places=4)
        del scenario["protected"][0]["map"]
        scenario["radio_map"] = {"type": "links"}
        self.refused(["plan", self.scenario_path(scenario)], '"a" cannot have an antenna')

    def test_a_transmitting_tower_raises_the_noise(self):
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,b,-80,\n0,a,mast,-90,\n"
                   "0,drone,mast,-90,\n0,b,mast,-inf,\n50,b,mast,-117,\n")
        scenario = ferry(radio_map={"type": "links", "file": "links.csv"})
        scenario["protected"][0]["transmit_dbm"] = 20
        snr = 10 ** ((self.dbm(scenario) + 10 + 97) / 10)
        self.assertAlmostEqual(500 * (math.log2(1 + snr) + math.log2(1 + snr / 2)), 200, places=4)

    def test_map_error_keeps_its_own_quantile(self):
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,b,-80,\n0,a,mast,-90,3\n"
                   "0,drone,mast,-90,\n0,b,mast,-90,\n")
        scenario = ferry(radio_map={"type": "links", "file": "links.csv", "error_db": 6})
        draw = np.random.default_rng(1)
        gain_db = 10 * np.log10(draw.gamma(3, 1 / 3, 10 ** 6)) + draw.normal(0, 6, 10 ** 6)
        expected = 10 * math.log10(2 ** 0.2 - 1) - 97 - 10 + np.quantile(gain_db, 0.99)
        self.assertAlmostEqual(self.dbm(scenario, "--power", "scheduled"), expected, delta=0.1)


def walls_of(path):
    """Rows of lon, lat, lon, lat and height, by a reading of the file that is the test's own."""
    walls = []
    for feature in json.loads(path.read_text())["features"]:
        geometry, properties = feature["geometry"], feature["properties"]
        height = (properties.get("height") or properties.get("HEIGHT")
                  or 3 * (properties.get("num_floors") or 3))
        polygons = geometry["coordinates"]
        for polygon in [polygons] if geometry["type"] == "Polygon" else polygons:
            walls += [[*a[:2], *b[:2], height] for ring in polygon for a, b in zip(ring, ring[1:])]
    return np.array(walls)


def clearance(walls, a, b):
    """How far the link passes above the highest wall in its way, in metres."""
    start, along, ray = walls[:, :2] - a[:2], walls[:, 2:4] - walls[:, :2], b - a
    with np.errstate(divide="ignore", invalid="ignore"):
        on_ray = np.cross(start, along) / np.cross(ray[:2], along)
        on_wall = np.cross(start, ray[:2]) / np.cross(ray[:2], along)
    hit = (on_ray > 0) & (on_ray < 1) & (on_wall >= 0) & (on_wall <= 1)
    return np.min(a[2] + on_ray[hit] * ray[2] - walls[hit, 4], initial=99)


class PublicMaps(DataCase):
    def hold_out_each(self, pattern, transmitter, carrier_ghz):
        """For each flight: the share above gain_p99_db, the RMSE, and the margin."""
        logs, results = sorted(DATA.glob(f"lake-wheeler/{pattern}")), []
        for path in logs:
            done = self.run_command("map", "fit", *(log for log in logs if log != path),
                                    "--transmitter", transmitter, "--power-dbm", 10,
                                    "--carrier-ghz", carrier_ghz, "-o", "lw1.map")
            self.assertNotIn("out of line", done.stderr)
            answers = rows(self.run_command("map", "query", "lw1.map", path).stdout)
            power, height, mean, p99 = np.array([
                (row.get("rsrp_dbm") or row["rx_power_dbm"], answer["height_m"],
                 answer["gain_db"], answer["gain_p99_db"])
                for row, answer in zip(rows(path.read_text()), answers)], float).T
            gain, mean, p99 = np.array([power - 10, mean, p99])[:, (power > -140) & (height > 2)]
            results.append([np.mean(gain > p99), math.sqrt(np.mean((gain - mean) ** 2)),
                            np.mean(p99 - mean)])
            print(path.name, np.round(results[-1], 4))
        return np.array(results)

    @slow
    def test_held_out_flights(self):
        afar = [self.hold_out_each("afar/site1_*", "35.72806709,-78.69730398,1.5", 3.3),
                self.hold_out_each("afar/site2_*", "35.72911779,-78.69918128,1.5", 3.3)]
        lte = self.hold_out_each("radio/lte_*", "35.727451,-78.695974,10", 3.5)
        above = np.concatenate([*afar, lte])[:, 0]
        self.assertEqual(len(above), 13)
        self.assertLess(above.mean(), 0.01)
        self.assertLess(above.max(), 0.03)
        self.assertLess(lte[:, 1].mean(), 6.07)
        self.assertLess(lte[:, 2].mean(), 13)
        scenario = site_scenario()
        plain = self.dbm(scenario)
        scenario["protected"].append({"id": "LW1", "map": "lw1.map"})
        self.assertNotAlmostEqual(self.dbm(scenario), plain, places=1)

    def test_line_of_sight_agrees_with_a_polygon_test(self):
        for path in DATA.glob("buildings/*"):
            walls, draw = walls_of(path), np.random.default_rng(2)
            points = draw.uniform([*walls[:, :2].min(0), 1], [*walls[:, :2].max(0), 25], (143, 3))
            sites = [{"id": str(i), "position": {"lon": lon, "lat": lat, "height_m": height}}
                     for i, (lon, lat, height) in enumerate(points)]
            scenario = ferry(nodes=sites[:-1], protected=sites[-1:], radio_map={
                "type": "model", "model": "umi-av",
                "buildings": {"file": str(path), "height_m": 9}})
            scenario["transfers"][0].update({"from": "0", "to": "1"})
            scenario["slot_s"] = 10
            self.assertEqual(self.plan(scenario)["status"], "optimal")
            links = rows(self.run_command("channel", "scenario.json").stdout)
            margins = [clearance(walls, points[int(row["from"])], points[int(row["to"])])
                       for row in links]
            wrong = [margin for margin, row in zip(margins, links)
                     if (margin < 0) != (row["kappa"] == "1")]
            self.assertGreater(len(links), 10000)
            self.assertTrue(0.05 < np.mean(np.array(margins) < 0) < 0.95)
            # The test draws straight lines in degrees, which lie centimetres off those in metres.
            self.assertLess(len(wrong), 10, wrong)
            print(path.name, len(links), "links,", len(wrong), "differ")
