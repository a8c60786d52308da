"""Missions flown by the aircraft's parameter file. Durations are worked out by hand."""
import json
import math
import random

from support import PROJECT, Case, ferry
from test_autopilots import PX4, do, waypoint_list
from test_missions import INSTANT, TAKE_OFF, item, mission
from tracks import heights, length_m, metres

FAR = item(16, 1200, 0, 25)
OUT_AND_BACK = [TAKE_OFF, FAR, do(20)]


def mission_planner(values):
    return "".join(f"{name},{value}\r\n" for name, value in values.items())


def qgroundcontrol(values):
    return "# Vehicle-Id Component-Id Name Value Type\n" + "".join(
        f"1\t1\t{name}\t{value:.18f}\t9\n" for name, value in values.items())


class Parameters(Case):
    def fly(self, items, values, *options):
        self.write("p", values if isinstance(values, (str, bytes)) else mission_planner(values))
        return metres(self.track(self.write("m", waypoint_list(items)), "--params", "p", *options))

    def test_random_multirotors_in_each_autopilots_names(self):
        draw = random.Random(28)
        for _ in range(5):
            speed, up, down, accel, last = (draw.randint(low, 2 * low) / 10
                                            for low in [50, 20, 15, 15, 5])
            height, slow = draw.randint(30, 90), draw.randint(4, 12)
            values = [speed, up, down, accel, last, height, slow]

            def leg_s(way_m, top_mps):
                return way_m / top_mps + top_mps / accel
            landing_s = ((height - slow) / down + slow / last + down / accel / 2 + last / accel / 2
                         + (down - last) ** 2 / (2 * accel * down))
            seconds = leg_s(25, up) + leg_s(height - 25, up) + 2 * leg_s(1200, speed) + landing_s
            for names, scale, write, more in [
                    ("WPNAV_SPEED WPNAV_SPEED_UP WPNAV_SPEED_DN WPNAV_ACCEL LAND_SPEED RTL_ALT "
                     "LAND_ALT_LOW", 100, mission_planner, {"RTL_LOIT_TIME": 0, "RTL_SPEED": 0}),
                    ("WP_SPD WP_SPD_UP WP_SPD_DN WP_ACC LAND_SPD_MS RTL_ALT_M LAND_ALT_LOW_M", 1,
                     qgroundcontrol, {"RTL_LOIT_TIME": 0}),
                    ("MPC_XY_CRUISE MPC_Z_V_AUTO_UP MPC_Z_V_AUTO_DN MPC_ACC_HOR MPC_LAND_SPEED "
                     "RTL_RETURN_ALT MPC_LAND_ALT2", 1, qgroundcontrol, {"MAV_TYPE": 2})]:
                named = {name: scale * value for name, value in zip(names.split(), values)}
                track = self.fly(OUT_AND_BACK, write({**named, **more}))
                self.assertAlmostEqual(track[-1][0], seconds, delta=0.01)
                self.assertEqual((max(heights(track)), self.done.stderr), (height, ""))

    def test_a_file_as_people_save_it(self):
        plain = self.fly([TAKE_OFF, FAR], "WP_SPD,7.5")
        for text in ["#NOTE: 1.5.2026\nwp_spd   7.500000 # m/s\n", "Name;Value\nWP_SPD;7,5\n",
                     '"WP_SPD","7,5"', "WP_SPD=7.5", "WP_SPD,3\nWP_SPD,7.5 @READONLY\r",
                     "1,1,WPNAV_SPEED,750,9", "1\t1\tWP_SPD\t7,5\t9",
                     "WP_SPD\t7.5".encode("utf-16")]:
            self.assertEqual(self.fly([TAKE_OFF, FAR], text), plain, text)

    def test_what_is_unclear_is_refused(self):
        self.write("m", waypoint_list(OUT_AND_BACK))
        for text, phrase in [("A,1\nWP_SPD,7,5", "p: line 2: WP_SPD needs one number"),
                             ("WPNAV_SPEED;1,000", "one number"), ("WP_SPD,fast", "one number"),
                             ("WPNAV_SPEED;1.000", "one number"),
                             ("WP_SPD,1e9", "out of range"), ("ATC_RAT_RLL_P,0.1", "no parameter"),
                             ("CRUISE_THROTTLE,50\nRTL_SPEED,2", "rover")]:
            self.write("p", text)
            self.refused(["track", "m", "--params", "p"], phrase)
        self.refused(["track", "m", "--params", "missing.param"], "missing.param")
        self.write("p", "WP_SPD,7")
        self.refused(["track", "m", "--params", "p", "--vehicle", "plane"], "is for a multirotor")
        self.refused(["track", PROJECT / "tests/faults/flights/dji-return.wpml", "--params", "p"],
                     "DJI")

    def test_options_beat_parameters_and_those_a_plans_estimate(self):
        plan = mission([TAKE_OFF, FAR])
        plan["mission"]["firmwareType"] = PX4
        self.write("p", "WPNAV_SPEED,600\nWPNAV_SPEED_UP,500")
        for options, seconds in [([], 5 + 200), (["--speed-mps", 4, "--climb-mps", 1], 25 + 300)]:
            track = self.track(self.write("m.plan", plan), "--params", "p", *INSTANT, *options)
            self.assertAlmostEqual(track[-1][0], seconds, delta=0.01)
            self.assertRegex(self.done.stderr, r"\Anote: .*planned for another aircraft.*\n\Z")

    def test_a_nodes_parameters_lie_beside_its_scenario(self):
        folder = "long" * 40
        (self.folder / folder).mkdir()
        self.write(f"{folder}/m", waypoint_list([TAKE_OFF, FAR]))
        self.write(f"{folder}/p", "WP_SPD,6\nWP_SPD_UP,5\nWP_ACC,3")
        scenario = ferry(origin={"lat": 0, "lon": 10})
        scenario["nodes"][1] = {"id": "drone", "flight": "m", "params": "p"}
        del scenario["horizon_s"]
        self.plan(self.write(f"{folder}/s.json", scenario))
        seconds = 25 / 5 + 5 / 3 + 1200 / 6 + 6 / 3
        self.assertIn(f"horizon_s is taken as {math.ceil(seconds)} s", self.done.stderr)

    def test_init_pairs_missions_with_their_parameters(self):
        (self.folder / "team").mkdir()
        for name in "a", "b", "team/c", "team/d":
            self.write(f"{name}.waypoints", waypoint_list(OUT_AND_BACK))
        for name in "a.param", "team/all.params":
            self.write(name, "WP_SPD,6")
        said = self.run_command("init", ".").stdout
        self.assertEqual([node.get("params") for node in json.loads(self.read("scenario.json"))[
            "nodes"][1:]], ["a.param", None, "team/all.params", "team/all.params"])
        self.assertIn('a.waypoints: the mission of "a", flown with a.param', said)
        self.assertIn("team/all.params: parameters", said)

    def test_a_copters_return(self):
        track = self.fly(OUT_AND_BACK, {"WP_SPD": 10, "RTL_SPEED_MS": 4, "RTL_CLIMB_MIN_M": 5,
                                        "RTL_LOIT_TIME": 8000, "RTL_ALT_FINAL_M": 6}, *INSTANT)
        self.assertAlmostEqual(track[-1][0], 10 + 120 + 2 + 300 + 8 + 24 / 1.5, delta=0.01)
        self.assertEqual(track[-1][3], 6)

    def test_mis_options_decides_on_a_second_take_off(self):
        items = [TAKE_OFF, item(21, 100, 0), TAKE_OFF, FAR]
        for options, north_m in [(0, 100), (3, 100), (4, 1200)]:
            track = self.fly(items, {"WP_SPD": 10, "MIS_OPTIONS": options})
            self.assertAlmostEqual(track[-1][2], north_m, delta=0.1)
            self.assertEqual("ends there" in self.done.stderr, north_m == 100)

    def test_mis_options_may_keep_the_count_of_an_inner_loop(self):
        path = PROJECT / "tests/samples/flights/nested-jump.waypoints"
        self.write("p", "WP_SPD,5\nMIS_OPTIONS,8")
        self.assertAlmostEqual(length_m(self.track(path, "--params", "p")),
                               1000 + 2 * (510 + 600) + 510, delta=10)

    def test_a_plane(self):
        plane = {"TRIM_ARSPD_CM": 2000, "ARSPD_FBW_MAX": 30, "ALT_HOLD_RTL": 7000,
                 "WP_LOITER_RAD": 150, "RTL_CLIMB_MIN": 0, "Q_ENABLE": 0}
        track = self.fly([TAKE_OFF, do(178, 0, 25), FAR, do(20)], plane, *INSTANT)
        self.assertAlmostEqual(next(row[0] for row in track if row[2] > 1199), 10 + 1000 / 25, 2)
        self.assertAlmostEqual(math.hypot(*track[-1][1:3]), 150, delta=0.1)
        self.assertEqual(track[-1][3], 70)
        items = [*OUT_AND_BACK, do(189), item(16, 1200, 600, 25), item(21, 0, 600)]
        for autoland, passes_home in [(1, True), (2, False)]:
            track = self.fly(items, {**plane, "RTL_AUTOLAND": autoland})
            self.assertLess(math.dist(track[-1][1:], (600, 0, 0)), 0.1)
            self.assertEqual(any(math.hypot(*row[1:3]) < 1 and row[3] > 60 for row in track),
                             passes_home)

    def test_a_quadplane_climbs_and_lands_on_its_rotors(self):
        track = self.fly(OUT_AND_BACK, {
            "Q_ENABLE": 1, "AIRSPEED_CRUISE": 20, "TECS_CLMB_MAX": 5, "Q_WP_SPEED_UP": 100,
            "Q_WP_SPEED_DN": 200, "RTL_ALTITUDE": -1, "Q_RTL_MODE": 1}, *INSTANT)
        self.assertAlmostEqual(track[-1][0], 25 + 2 * 60 + 19 / 2 + 6 / 0.5, delta=0.01)

    def test_px4s_checks_follow_its_parameters(self):
        plane = {"MAV_TYPE": 1, "FW_AIRSPD_TRIM": 15, "MPC_XY_CRUISE": 5}
        landing = [TAKE_OFF, FAR, item(21, 1400, 0)]  # at 7.1 degrees
        for items, values, reason in [(landing, {"FW_LND_ANG": 8}, ""),
                                      (landing, {"FW_LND_ANG": 5}, "glides at 7.1 degrees"),
                                      (landing[:2], {"MIS_TKO_LAND_REQ": 0}, ""),
                                      (landing[:2], {"MIS_TKO_LAND_REQ": 4}, "no landing"),
                                      (landing[1:], {"MIS_TKO_LAND_REQ": 1}, "no take-off")]:
            self.fly(items, {**plane, **values})
            self.assertEqual("would reject" in self.done.stderr, bool(reason))
            self.assertIn(reason, self.done.stderr)

    def test_px4_may_hover_over_home(self):
        track = self.fly(OUT_AND_BACK, {"MAV_TYPE": 2, "RTL_LAND_DELAY": -1, "RTL_DESCEND_ALT": 7})
        self.assertEqual(track[-1][3], 7)
        self.assertGreaterEqual(track[-1][0], 3600)
