"""`skyferry init`, and a horizon that the flights give."""
import json
import shutil

from support import PROJECT, SITE, Case, DataCase, ferry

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


class RealFolder(DataCase):
    def test_lake_wheeler(self):
        shutil.copytree(SITE, self.folder / "site", ignore=shutil.ignore_patterns("scenario.json"))
        (self.folder / "site").chmod(0o755)
        self.run_command("init", "site")
        scenario = json.loads(self.read("site/scenario.json"))
        self.assertEqual(scenario["protected"], [{"file": "towers.csv"}])
        self.assertEqual(len(scenario["nodes"]), 9)
        self.plan(self.folder / "site/scenario.json")
