"""Each autopilot and vehicle flies a mission its own way. Expected values come from the autopilots'
documented behaviour and from geometry."""
import math
import random

from support import EAST, NORTH, SAMPLES, Case, ferry
from test_missions import INSTANT, TAKE_OFF, item, mission
from tracks import heights, length_m, metres, nearest_m, speeds_mps

FLIGHTS = SAMPLES / "flights"
ARDUPILOT, PX4 = 3, 12


def do(command, *params):
    return item(command, params=(*params, 0, 0, 0, 0)[:4], frame=2)


def waypoint_list(items, home_m=300):
    lines = [[0, 1, 0, 16, 0, 0, 0, 0, 0, 10, home_m, 1]]
    lines += [[i + 1, 0, entry["frame"], entry["command"], *[p or 0 for p in entry["params"]], 1]
              for i, entry in enumerate(items)]
    return "QGC WPL 110\n" + "".join("\t".join(map(str, line)) + "\n" for line in lines)


class Samples(Case):
    def fly(self, name, *options):
        return self.track(FLIGHTS / name, *options)

    def test_durations(self):
        def slow_end_s(height_m, speed_mps):
            return height_m / speed_mps - height_m / 1.5
        for name, seconds in [("px4-vtol-mc-takeoff.plan", 337 + slow_end_s(5, 0.7)),
                              ("nested-jump.waypoints", 992 + 5 + slow_end_s(10, 0.5)),
                              ("ardupilot-vtol-takeoff.plan", 205 + slow_end_s(6, 0.5)),
                              ("condition-distance.waypoints", 139)]:
            with self.subTest(name):
                self.assertAlmostEqual(self.fly(name)[-1][0], seconds, delta=1)

    def test_lengths(self):
        for name, options, expected_m in [
                ("px4-land-then-fly-on.plan", [], 800),
                ("px4-land-then-fly-on.plan", ["--autopilot", "ardupilot"], 200),
                ("ardupilot-vtol-takeoff.plan", [], 2500),
                ("jump-tag.txt", [], 200 + 7 * 200 + math.hypot(200, 200)),
                ("nested-jump.waypoints", [], 3 * 1000 + 3 * 510),
                ("nested-jump.waypoints", ["--autopilot", "px4"], 1000 + 2 * (510 + 600) + 510),
                ("arc-waypoint.waypoints", [], 100 + 500 * math.pi)]:
            with self.subTest(name, options=options):
                self.assertAlmostEqual(length_m(self.fly(name, *options)) / expected_m, 1,
                                       delta=0.005)

    def test_the_last_50_m_are_slow(self):
        track = self.fly("condition-distance.waypoints", *INSTANT)
        slow = [row for row, speed in zip(track, speeds_mps(track)) if abs(speed - 2) < 0.01]
        self.assertAlmostEqual(length_m([slow[0], track[-1]]), 50, delta=0.1)

    def test_home_without_an_altitude(self):
        self.assertEqual(max(heights(self.fly("home-altitude-unset.plan"))), 40)
        self.assertIn("set ground_m", self.done.stderr)
        self.assertEqual(max(heights(self.fly("home-altitude-unset.plan", "--ground-m", 480))), 60)
        self.assertNotIn("ground_m", self.done.stderr)

    def test_planned_above_terrain(self):
        track = self.fly("above-terrain-downhill.plan")
        self.assertEqual({row[3] for row in track if row[2] > 11}, {40})

    def test_a_valley_lies_below_home(self):
        track = metres(self.fly("valley-below-home.txt"))
        for east_m, height_m in [(301, -20), (602, -50)]:
            self.assertLess(nearest_m(track, (east_m, 0, height_m)), 1)
        self.assertRegex(self.done.stderr, "underground for .* by up to 50 m.*ground_m")
        self.assertEqual(max(heights(self.fly("valley-below-home.txt", "--ground-m", 1100))), 80)
        self.assertNotIn("underground", self.done.stderr)

    def test_a_plans_speed_is_an_estimate(self):
        self.fly("hover-speed.plan")
        self.assertRegex(self.done.stderr, "hoverSpeed of 5 m/s is only .* estimate.*speed_mps")
        self.fly("hover-speed.plan", "--speed-mps", 10)
        self.assertEqual(self.done.stderr, "")

    def test_an_altitude_of_zero(self):
        for options, height_m in [([], 0), (["--autopilot", "ardupilot"], 30)]:
            track = metres(self.fly("px4-alt0.plan", *options))
            self.assertLess(nearest_m(track, (0, 500, height_m)), 1)

    def test_a_plane_circles_home(self):
        track = metres(self.fly("plane-return-home.plan", "--horizon-s", 600))
        self.assertGreaterEqual(track[-1][0], 600)
        for _, east, north, height in [row for row in track if row[0] > 200]:
            self.assertAlmostEqual(math.hypot(east, north), 60, delta=0.5)
            self.assertEqual(height, 100)

    def test_a_landing_pattern_equals_its_items(self):
        self.assertEqual(self.fly("landing-pattern.plan"),
                         self.fly("landing-pattern-expanded.plan"))

    def test_a_clockwise_arc_northwards_bulges_west(self):
        track = metres(self.fly("arc-waypoint.waypoints"))
        self.assertLess(nearest_m(track, (-500, 600, 30)), 1)
        self.assertLess(math.dist(track[-1][1:], (0, 1100, 0)), 1)

    def test_a_spline_passes_through_its_points(self):
        track = self.fly("spline.waypoints")
        for east_m, north_m in [(0, 200), (200, 200), (200, 0), (400, 0), (400, 200)]:
            self.assertLess(nearest_m(metres(track), (east_m, north_m, 30)), 0.5)
        self.assertGreater(min(speed for row, speed in zip(track, speeds_mps(track))
                               if speed and 20 < row[0] < track[-1][0] - 6), 5)

    def test_a_payload_keeps_its_height_to_the_spot(self):
        track = metres(self.fly("payload-place.waypoints"))
        self.assertEqual({row[3] for row in track if 101 < row[2] < 599}, {50})
        self.assertLess(nearest_m(track, (0, 600, 30)), 0.5)

    def test_nothing_has_a_position(self):
        self.refused(["track", FLIGHTS / "no-position.txt"], "has a position")


class Missions(Case):
    def fly(self, items, *options, firmware=ARDUPILOT, vehicle=2):
        plan = mission(items, vehicle)
        plan["mission"]["firmwareType"] = firmware
        return metres(self.track(self.write("m.plan", plan), *INSTANT, *options))

    def fly_list(self, items, *options, home_m=300):
        return metres(self.track(self.write("m", waypoint_list(items, home_m)), *INSTANT, *options))

    def test_a_list_shows_its_vehicle(self):
        climb, far = item(22, height=25, params=(12, 0, 0, 0)), item(16, 1200, 0, 25)
        for items, options, said, seconds in [
                ([TAKE_OFF, far], [], "a multirotor with ArduPilot", 10 + 240),
                ([climb, far], [], "a plane (as item 1 suggests)", 100),
                ([climb, item(82, 1200, 0, 25)], [], "a multirotor (as item 2", 10 + 240),
                ([item(84, height=25), far], [], "a VTOL aircraft (as item 1", 10 + 100),
                ([TAKE_OFF, far], ["--vehicle", "plane"], "set autopilot\n", 100),
                ([climb, far], ["--autopilot", "px4"], "set vehicle\n", 80)]:
            with self.subTest(said):
                there = next(row for row in self.fly_list(items, *options) if row[2] > 1199.9)
                self.assertAlmostEqual(there[0], seconds, delta=0.01)
                self.assertIn(said, self.done.stderr)

    def test_a_node_names_its_aircraft(self):
        self.write("m", waypoint_list([TAKE_OFF, item(16, 0, 1500, 325, frame=0),
                                       item(21, 0, 1900)], home_m=0))
        keys = {"autopilot": "px4", "vehicle": "plane", "ground_m": 290, "speed_mps": 20}
        self.run_command("track", "m", "-o", "flown.csv",
                         *[f"--{key.replace('_', '-')}={value}" for key, value in keys.items()])
        levels = []
        for node in [{"flight": "flown.csv"}, {"flight": "m", **keys}]:
            scenario = ferry(origin={"lat": 0, "lon": 10})
            scenario["nodes"][1] = {"id": "drone", **node}
            levels.append(self.dbm(scenario))
            self.assertNotIn("m: ", self.done.stderr)
        self.assertAlmostEqual(*levels, places=3)
        scenario["nodes"][1]["vehicle"] = "blimp"
        self.refused(["plan", self.scenario_path(scenario)], "nodes[1].vehicle", "multirotor")

    def test_what_moves_the_aircraft_is_never_skipped(self):
        for command in [23, 24, 25, 32, 34, 35, 37, 83, 92, 113, 176, 186, 190, 192, 31000, 42702]:
            self.write("m", waypoint_list([TAKE_OFF, item(command, 50, 0, 25, (1, 0, 0, 0))]))
            self.refused(["track", "m"], f"item 2: command {command} (", "moves the aircraft")
        self.fly_list([TAKE_OFF, do(92, 0), do(208, 1), do(183, 9, 1500)])
        self.assertNotIn("command", self.done.stderr)

    def test_a_condition_holds_back_a_change_of_speed(self):
        far, farther = item(16, 1000, 0, 25), item(16, 2000, 0, 25)
        for items, seconds in [([do(112, 30), do(178, 1, 5), far], 30 + 700 / 5),
                               ([do(112, 30), do(178, 1, 5), do(114, 100), do(178, 1, 1), far],
                                30 + 600 / 5 + 100),
                               ([do(114, 5000), do(178, 1, 5), far], 200),
                               ([do(112, 500), do(178, 1, 5), far, farther], 200)]:
            self.assertAlmostEqual(self.fly([TAKE_OFF, *items])[-1][0], 10 + seconds, delta=0.01)
        self.assertIn("never happens", self.done.stderr)

    def test_a_rate_of_climb_holds_only_from_its_item_on(self):
        track = self.fly([TAKE_OFF, do(178, 2, 1), item(16, height=50)])
        self.assertAlmostEqual(track[-1][0], 10 + 25, delta=0.01)

    def test_return_goes_to_a_new_home(self):
        track = self.fly([TAKE_OFF, item(179, 300, 0), item(16, 100, 0, 25), do(20)])
        self.assertLess(math.dist(track[-1][1:], (0, 300, 0)), 0.1)

    def test_px4_returns_by_the_landing_pattern(self):
        items = [item(22, 500, 0, 25), do(20), do(189), item(16, 500, 900, 25), item(21, 0, 900)]
        track = self.fly(items, firmware=PX4, vehicle=1)
        self.assertLess(math.dist(track[-1][1:], (900, 0, 0)), 0.1)
        self.assertEqual(self.fly(items, vehicle=1)[-1][3], 100)

    def test_a_wing_never_hovers(self):
        track = self.fly([item(22, height=25), item(16, 1000, 0, 25), do(93, 60),
                          item(30, height=50), item(21)], firmware=PX4, vehicle=1)
        for before, after in zip(track, track[1:]):
            if after[0] - before[0] > 0.1:
                self.assertAlmostEqual(math.dist(before[1:3], after[1:3]) / (after[0] - before[0]),
                                       20, delta=0.1)
        self.assertAlmostEqual(track[-1][0], 50 + 80 / 20 + 60 + 10 + 50 / 1.5, delta=0.2)

    def test_a_survey_that_follows_terrain(self):
        for how in [{"FollowTerrain": True, "CameraCalc": {"DistanceToSurface": 45}},
                    {"CameraCalc": {"DistanceMode": 3, "DistanceToSurface": 45}}]:
            survey = {**how, "Items": [item(16, 100, 0, 290, frame=0)]}
            track = self.fly([TAKE_OFF, {"complexItemType": "survey",
                                         "TransectStyleComplexItem": survey}])
            self.assertEqual(track[-1][3], 45)

    def test_a_take_off_above_sea_level_needs_the_ground(self):
        self.write("m", waypoint_list([item(22, 10, 0, 540, frame=0)], home_m=0))
        self.refused(["track", "m"], "540 m above sea level", "ground_m")
        self.assertEqual(self.track("m", "--ground-m", 500)[-1][3], 40)

    def test_random_arcs_have_their_length(self):
        draw = random.Random(15)
        for _ in range(20):
            north, east = draw.uniform(50, 900), draw.uniform(-900, 900)
            angle = math.radians(draw.choice([-1, 1]) * draw.uniform(5, 330))
            track = self.fly([TAKE_OFF, item(36, north, east, 25, (math.degrees(angle), 0, 0, 0))])
            arc_m = math.hypot(north, east) * angle / (2 * math.sin(angle / 2))
            self.assertAlmostEqual((track[-1][0] - 10) * 10 / arc_m, 1, delta=0.002)
            self.assertLess(math.dist(track[-1][1:3], (east, north)), 0.1)
            lefts = [east * y - north * x for _, x, y, _ in track]
            if abs(angle) > 0.5:  # a clockwise arc lies to the left of its chord
                self.assertGreater(angle * max(lefts, key=abs), 0)

    def test_random_missions_visit_every_place_within_their_speeds(self):
        draw = random.Random(16)
        for _ in range(30):
            places = [(draw.uniform(-500, 500), draw.uniform(-500, 500), draw.uniform(30, 100))
                      for _ in range(6)]
            items = [item(draw.choice([16, 82, 82, 19, 36]), north, east, height,
                          (draw.choice([0, 0, 40]), 0, 0, 0)) for east, north, height in places]
            plan = mission([TAKE_OFF, *items])
            plan["mission"]["firmwareType"] = draw.choice([ARDUPILOT, PX4])
            track = self.track(self.write("m.plan", plan))
            local = [(t, (lon - 10) * EAST, lat * NORTH, z) for t, lat, lon, z in track]
            for place in places:
                self.assertLess(nearest_m(local, place), 0.05)
            self.assertLess(max(speeds_mps(track)), 10.1)
