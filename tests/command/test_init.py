"""`skyferry init`, and a horizon that the flights give."""
import json
import shutil

from support import PROJECT, SAMPLES, SITE, Case, DataCase, ferry

DELIVERY = PROJECT / "examples/delivery"
ENDLESS = ("QGC WPL 110\n0 1 0 16 0 0 0 0 42.03 -93.65 0 1\n1 0 3 22 0 0 0 0 0 0 30 1\n"
           "2 0 3 16 0 0 0 0 42.031 -93.65 30 1\n3 0 3 16 0 0 0 0 42.031 -93.651 30 1\n"
           "4 0 3 177 2 -1 0 0 0 0 0 1\n")


class Init(Case):
    def init(self):
        self.done = self.run_command("init", ".")
        return json.loads(self.read("scenario.json"))

    def test_missions_and_towers_give_a_scenario_that_plans(self):
        (self.folder / "north field").mkdir()
        for source, target in [("bakery.plan", "base.plan"), ("parts.plan", 'a "b".plan'),
                               ("grocer.plan", "north field/base.plan"), ("towers.csv", "t.csv"),
                               ("towers.csv", "twice.csv")]:
            shutil.copy(DELIVERY / source, self.folder / target)
        self.write("readings.csv", "lat,lon,height_m,rx_power_dbm\n42.03,-93.65,20,-60\n")
        self.write("broken.plan", "{")
        self.write("photo.jpg", b"\xff\xd8")
        scenario = self.init()
        self.assertEqual([node["id"] for node in scenario["nodes"]],
                         ["base", 'a "b"', "base-2", "base-3"])
        self.assertEqual(scenario["protected"], [{"file": "t.csv"}])
        for name in "twice.csv", "readings.csv", "broken.plan", "photo.jpg":
            self.assertIn(name, self.done.stderr)
        self.assertIn("3.5 GHz", self.done.stdout)
        self.assertIn("3.5 GHz", scenario["description"])
        self.plan(self.folder / "scenario.json")

    def test_a_log_alone_will_do(self):
        self.write("log.csv", "time_s,x_m,y_m,height_m\n0,0,0,0\n10,0,0,30\n60.5,400,0,30\n")
        self.assertEqual(self.init()["protected"], [])
        self.plan(self.folder / "scenario.json")
        self.assertIn("horizon_s is taken as 61 s", self.done.stderr)

    def test_an_endless_mission_needs_a_horizon(self):
        self.write("patrol.waypoints", ENDLESS)
        scenario = self.init()
        self.plan(self.folder / "scenario.json")
        del scenario["horizon_s"]
        self.refused(["plan", self.scenario_path(scenario)], "flies for ever", "horizon_s")

    def test_nothing_is_overwritten(self):
        shutil.copy(DELIVERY / "bakery.plan", self.folder)
        self.refused(["init", ".", "--example"], "bakery.plan", "never overwrites")
        self.assertEqual(len(list(self.folder.iterdir())), 1)
        self.write("scenario.json", "mine")
        self.refused(["init", "."], "never overwrites")
        self.assertEqual(self.read("scenario.json"), "mine")

    def test_a_folder_without_flights_is_refused(self):
        self.refused(["init", "."], "no mission")
        self.refused(["init", "missing"], "missing", "cannot read")

    def test_the_example_has_the_manuals_files(self):
        self.run_command("init", "new/demo", "--example")
        demo = self.folder / "new/demo"
        for path in (PROJECT / "examples").rglob("*.*"):
            self.assertEqual((demo / path.relative_to(PROJECT)).read_bytes(), path.read_bytes())
        self.plan(demo / "scenario.json")

    def test_the_horizon_is_the_end_of_the_last_flight(self):
        scenario = ferry()
        given = self.dbm(scenario)
        del scenario["horizon_s"]
        self.assertEqual(self.dbm(scenario), given)
        scenario["nodes"][1]["repeat"] = True
        self.refused(["plan", self.scenario_path(scenario)], '"horizon_s" is missing')


class Roles(Case):
    def init(self, case):
        shutil.copytree(PROJECT / "tests/faults/init" / case, self.folder, dirs_exist_ok=True)
        self.done = self.run_command("init", ".")
        scenario = json.loads(self.read("scenario.json"))
        self.flights = [node["flight"] for node in scenario["nodes"][1:]]
        return scenario

    def test_control_points_are_no_towers(self):
        self.write("levels.csv", "name,lat,lon,elevation\nP1,47,10.002,815\n")
        self.write("list.csv", "lat,lon\n47.004,10\n")
        self.write("sites.csv", "name,lat,lon,elevation\nB,47.005,10,815\n")
        ring = [[10, 47], [10.01, 47], [10, 47.01], [10, 47]]
        self.write("field.geojson", {"type": "Feature", "properties": {},
                                     "geometry": {"type": "Polygon", "coordinates": [ring]}})
        scenario = self.init("points-as-towers")
        self.assertEqual([entry["file"] for entry in scenario["protected"]],
                         ["list.csv", "sites.csv", "towers.csv"])
        self.assertIn('m.waypoints: the mission of "m"\n', self.done.stdout)
        self.assertIn("towers.csv: towers\n", self.done.stdout)
        for name in "gcps.csv", "levels.csv", "field.geojson":
            self.assertIn(f"{name} holds places that do not look like towers", self.done.stderr)

    def test_a_log_is_one_drone_in_however_many_files(self):
        log = (PROJECT / "tests/faults/init/power-column/flight.csv").read_text()
        for name in "log_7_home_position_0.csv", "log_8_sensor_gps_0.csv", "b_GPS.csv", "b_POS.csv":
            self.write(name, log)
        self.init("one-log-many-topics")
        self.assertEqual(sorted(self.flights), ["b_POS.csv", "log_7_vehicle_global_position_0.csv",
                                                "log_8_sensor_gps_0.csv"])
        self.assertIn("log_7_sensor_gps_0.csv has the same flight", self.done.stderr)

    def test_terrain_and_buildings_are_used(self):
        shutil.copy(PROJECT / "tests/stored/1.1/east.tif", self.folder / "elsewhere.tif")
        shutil.copy(PROJECT / "tests/faults/init/terrain-left-out/dem.tif",
                    self.folder / "hillshade.tif")
        ring = [[10.002, 47.001], [10.003, 47.001], [10.002, 47.002], [10.002, 47.001]]
        self.write("town.geojson", {"type": "Feature", "properties": {"height": 12},
                                    "geometry": {"type": "Polygon", "coordinates": [ring]}})
        shutil.copy(self.folder / "town.geojson", self.folder / "village.geojson")
        scenario = self.init("terrain-left-out")
        self.assertEqual(scenario["terrain"], "dem.tif")
        self.assertEqual(scenario["radio_map"]["buildings"], "town.geojson")
        self.assertEqual(scenario["protected"], [{"file": "towers.csv"}])
        self.assertIn("dem.tif: terrain\n", self.done.stdout)
        self.assertNotIn("flat", self.done.stdout)
        for name in "elsewhere.tif", "hillshade.tif", "village.geojson":
            self.assertIn(name, self.done.stderr)
        self.plan(self.folder / "scenario.json")

    def test_a_batterys_power_is_no_signal(self):
        rows = "time,lat,lon,height_m,rssi\n0,47,10,0,{0}\n60,47,10.001,40,{0}\n"
        self.write("link.csv", rows.format(98))
        self.write("scan.csv", rows.format(-71))
        self.write("two.csv", (SAMPLES / "flights/two-drones.csv").read_text())
        self.assertEqual(self.init("power-column")["protected"], [])
        self.assertEqual(self.flights, ["flight.csv", "link.csv"])
        self.assertIn('flight.csv: the flight log of "flight"', self.done.stdout)
        self.assertIn("scan.csv holds signal readings", self.done.stderr)


class RealFolder(DataCase):
    def test_lake_wheeler(self):
        shutil.copytree(SITE, self.folder / "site", ignore=shutil.ignore_patterns("scenario.json"))
        (self.folder / "site").chmod(0o755)
        self.run_command("init", "site")
        scenario = json.loads(self.read("site/scenario.json"))
        self.assertEqual(scenario["protected"], [{"file": "towers.csv"}])
        self.assertEqual(len(scenario["nodes"]), 9)
        self.plan(self.folder / "site/scenario.json")
