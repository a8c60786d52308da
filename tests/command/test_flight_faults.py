"""The files in tests/faults/flights, and others of their kinds. Expected values come from the
autopilots' sources, DJI's description of WPML, and geometry."""
import datetime
import math

from support import PROJECT, Case, ferry
from test_autopilots import ARDUPILOT, PX4, do, waypoint_list
from test_missions import INSTANT, TAKE_OFF, item, mission
from tracks import heights, length_m, metres, nearest_m

FAULTS = PROJECT / "tests/faults/flights"
COPTER = ["--autopilot", "ardupilot", "--vehicle", "multirotor"]
PLANE = ["--autopilot", "ardupilot", "--vehicle", "plane"]
PX4_ROTORS = ["--autopilot", "px4", "--vehicle", "multirotor"]
PX4_PLANE = ["--autopilot", "px4", "--vehicle", "plane"]


def farthest(track):
    """The first row that is farthest east."""
    return max(track, key=lambda row: round(row[1], 1))


class Flying(Case):
    def fly(self, name, *options):
        return metres(self.track(FAULTS / name, *INSTANT, *options))

    def fly_list(self, items, *options):
        return metres(self.track(self.write("m", waypoint_list(items)), *INSTANT, *options))

    def rejections(self):
        return [line for line in self.done.stderr.splitlines() if "would" in line]


class Speeds(Flying):
    def test_durations(self):
        for name, options, seconds in [
                ("copter-speed.waypoints", COPTER, 12 + 2 * 2006 / 5 + 5 + 20 / 1.5 + 10 / 0.5),
                ("px4-climbspeed.waypoints", PX4_ROTORS, 12 + 1003 / 1),
                ("px4-speed-nochange.waypoints", PX4_ROTORS, 12 + 100.3 / 12 + 1203.7 / 5),
                ("plane-groundspeed.waypoints", PLANE, 4815 / 12),
                ("plane-airspeed25.waypoints", PLANE, 4815 / 12),
                ("dji-pilot-1.kml", [], 30 + 760.6 / 12)]:
            with self.subTest(name):
                self.assertAlmostEqual(self.fly(name, *options)[-1][0], seconds, delta=0.5)

    def test_what_is_assumed_or_ignored_is_said(self):
        self.fly("copter-speed.waypoints", *COPTER)
        self.assertRegex(self.done.stderr, "5 m/s is assumed.*ArduCopter has 10 m/s.*params")
        self.fly("plane-airspeed25.waypoints", *PLANE)
        self.assertIn("9 to 22 m/s by default, so it does not fly the 25 m/s", self.done.stderr)

    def test_changes_of_speed(self):
        for changes, options, speed_mps in [
                ([do(178, 1, 8), do(178, 1, -2)], COPTER, 8),
                ([do(178, 1, 20)], PX4_ROTORS, 12),
                ([do(178, 1, 20)], [*PX4_ROTORS, "--speed-mps", 15], 20),
                ([do(178, 0, 30)], PX4_PLANE, 20),
                ([do(178, 0, 20)], PLANE, 20),
                ([do(178, 0, 20), do(178, 0, -2)], PLANE, 12),
                ([do(178, 1, 16)], PLANE, 16),
                ([do(178, 0, 30)], [*PLANE, "--speed-mps", 25], 30)]:
            with self.subTest(options=options, speed_mps=speed_mps):
                track = self.fly_list([TAKE_OFF, item(16, 0, 600, 25), *changes,
                                       item(16, 0, 1800, 25)], *options)
                start_s = next(row[0] for row in track if row[1] > 599.9)
                self.assertAlmostEqual(1200 / (farthest(track)[0] - start_s), speed_mps, delta=0.02)

    def test_a_circle_and_a_landing(self):
        track = metres(self.track(FAULTS / "circle.waypoints", *COPTER, "--speed-mps", 10))
        times_s = [row[0] for row in track if abs(math.hypot(row[1] - 100.3, row[2]) - 20) < 0.2]
        self.assertAlmostEqual(times_s[-1] - times_s[0], 5 * 2 * math.pi * 20 / 5, delta=4)
        track = self.fly("circle.waypoints", *COPTER, "--speed-mps", 10)
        times_s = [row[0] for row in track if abs(math.hypot(row[1] - 100.3, row[2]) - 20) < 0.2]
        self.assertAlmostEqual(times_s[-1] - times_s[0], 5 * 360 / 20, delta=0.2)
        self.assertAlmostEqual(track[-1][0] - max(row[0] for row in track if row[3] >= 10), 20, 2)


class Returns(Flying):
    def test_both_return_at_their_default_speed(self):
        for options in PX4_ROTORS, COPTER:
            track = self.fly("px4-speed-rtl.waypoints", *options)
            turn_s = farthest(track)[0]
            home_s = next(row[0] for row in track if row[0] > turn_s and row[1] < 0.01)
            self.assertAlmostEqual(home_s - turn_s, 1203.7 / 5, delta=0.1)

    def test_heights(self):
        for name, options, height_m in [
                ("rtl-low.waypoints", COPTER, 15), ("rtl-low.waypoints", PX4_ROTORS, 30),
                ("rtl-plane.waypoints", PLANE, 100), ("rtl-plane.waypoints", PX4_PLANE, 100),
                ("plane-end.waypoints", PLANE, 100), ("dji-return.wpml", [], 100)]:
            with self.subTest(name, options=options):
                track = self.fly(name, *options)
                arrival = next(row for row in track
                               if row[0] > farthest(track)[0] and math.hypot(*row[1:3]) < 81)
                self.assertEqual((max(heights(track)), arrival[3]), (height_m, height_m))

    def test_near_home_there_is_less_of_a_climb(self):
        items = [item(22, height=5), item(16, 3, 0, 5), do(20)]
        self.assertAlmostEqual(max(heights(self.fly_list(items, *COPTER))), 3 * 3, delta=0.01)
        self.assertEqual(max(heights(self.fly_list(items, *PX4_ROTORS))), 5)

    def test_rally_points(self):
        track = self.fly("px4-rally.plan")
        self.assertLess(math.dist(track[-1][1:], (2008, 111, 0)), 1)
        self.assertEqual(max(heights(track)), 30 + 30)
        # ArduCopter goes to one within 300 m, and ArduPlane prefers one within 5 km to home.
        for firmware, vehicle, rally_m, end_m in [
                (ARDUPILOT, 2, 1200, 1200), (ARDUPILOT, 2, 1400, 0),
                (ARDUPILOT, 1, 3000, 3000), (PX4, 2, 2100, 0)]:
            plan = mission([TAKE_OFF, item(16, 1000, 0, 25), do(20)], vehicle)
            plan["mission"]["firmwareType"] = firmware
            plan["rallyPoints"] = {"points": [item(16, rally_m, 0, 40)["params"][4:]]}
            end = metres(self.track(self.write("m.plan", plan)))[-1]
            self.assertLess(math.dist(end[1:3], (0, end_m)), 61)

    def test_a_plane_without_a_landing_needs_no_horizon(self):
        scenario = ferry(origin={"lat": 47, "lon": 8})
        scenario["nodes"][1] = {"id": "drone", "flight": str(FAULTS / "plane-end.waypoints")}
        del scenario["horizon_s"]
        self.plan(scenario)
        self.assertIn("ArduPlane returns home", self.done.stderr)


class Items(Flying):
    def test_an_unknown_command_without_a_position(self):
        self.assertAlmostEqual(self.fly("vendor-command.waypoints")[-1][1], 380.3, delta=0.1)
        self.assertIn("command 88 is skipped", self.done.stderr)

    def test_arduplane_ignores_where_a_take_off_is(self):
        self.assertLess(max(row[2] for row in self.fly("plane-takeoff-far.waypoints", *PLANE)), 2)
        self.assertLess(
            nearest_m(self.fly("plane-takeoff-far.waypoints", *PX4_PLANE), (0, 1000, 30)), 1)

    def test_arduplane_ignores_the_radius_of_a_timed_loiter(self):
        for options, radius_m in [(PLANE, 60), (PX4_PLANE, 300)]:
            track = self.fly("plane-loiter-time.waypoints", *options)
            self.assertAlmostEqual(farthest(track)[1], 1003 + radius_m, delta=1)

    def test_arduplane_takes_a_waypoints_altitude_of_zero_as_given(self):
        for command, height_m in [(16, 0), (19, 25)]:
            track = self.fly_list([TAKE_OFF, item(command, 0, 1200, 0), item(21, 900, 0)], *PLANE)
            self.assertEqual(farthest(track)[3], height_m)

    def test_arduplane_skips_a_delay_on_the_wing(self):
        track = self.fly_list([TAKE_OFF, do(93, 60), item(21, 1200, 0)], *PLANE)
        self.assertAlmostEqual(track[-1][0], 100, delta=0.01)
        self.assertIn("skips the delay of item 2", self.done.stderr)

    def test_a_hover_holds_for_its_range_of_waypoints(self):
        self.assertAlmostEqual(self.fly("dji-hover-range.wpml")[-1][0],
                               self.fly("dji-return.wpml")[-1][0] + 3 * 20, delta=0.01)

    def test_dji_pilots_own_speeds_and_finish(self):
        text = (FAULTS / "dji-pilot-1.kml").read_text().replace(">Hover<", ">AutoLand<").replace(
            "true</mis:useWaylineSpeed>", "false</mis:useWaylineSpeed><mis:speed>4</mis:speed>")
        track = self.track(self.write("f", text), *INSTANT)
        self.assertAlmostEqual(track[-1][0], 30 + 760.6 / 4 + 40 / 1.5, delta=0.1)


class Rejections(Flying):
    def test_each_item_that_px4_rejects(self):
        self.fly("px4-rejected.waypoints", *PX4_ROTORS)
        self.assertEqual([int(line.split("item ")[1].split()[0]) for line in self.rejections()],
                         [2, 3, 4, 5, 6, 8])

    def test_other_reasons(self):
        far = item(16, 900, 0, 25)
        for items, options, reason in [
                ([TAKE_OFF, far], PX4_ROTORS, None), ([TAKE_OFF, far], COPTER, None),
                ([TAKE_OFF, far], PX4_PLANE, "no landing"),
                ([item(84, height=25), far], PX4_ROTORS, "for a VTOL aircraft"),
                ([item(22), far], PX4_ROTORS, "to no height"),
                ([item(21), far], PX4_ROTORS, "before any flight"),
                ([far], COPTER, "does not begin with a take-off"),
                ([TAKE_OFF, item(82, 900, 0, 25)], PLANE, "spline")]:
            self.fly_list(items, *options)
            self.assertEqual([reason in line for line in self.rejections()], [True] * bool(reason))
        self.fly_list([TAKE_OFF, *[do(183)] * 25], *PX4_ROTORS)
        self.assertIn("5 more items", self.rejections()[20])

    def test_arducopter_stops_at_a_landing(self):
        self.assertGreater(length_m(self.track(FAULTS / "copter-land-takeoff.waypoints", *COPTER)),
                           2000)
        self.assertIn("ArduCopter stops at the landing of item 3 unless MIS_OPTIONS",
                      self.done.stderr)


class Clocks(Case):
    def test_the_time_of_a_gps_week(self):
        text = (FAULTS / "mavlogdump-old-gps.csv").read_text()
        new_week = text.replace("603892400,1871", "604790000,1871").replace(
            "603912400,1871", "10000,1872").replace("603972400,1871", "70000,1872")
        for content in text, new_week:
            self.assertEqual([row[::3] for row in self.track(self.write("f", content))],
                             [[0, 0], [20, 40], [80, 40]])

    def test_a_spreadsheets_days_are_dates(self):
        start = datetime.datetime(2026, 5, 1, 10, 30)
        day = (start - datetime.datetime(1899, 12, 30)).days
        for heading, cells in [
                ("time", lambda s: f"{day + (37800 + s) / 86400:.10f}"),
                ("datetime(utc)", lambda s: f"{day + (37800 + s) / 86400:.10f}".replace(".", ",")),
                ("date;time", lambda s: f"{day};10:{30 + s // 60}:{s % 60:02}"),
                ("date;time", lambda s: f"{day};{(37800 + s) / 86400:.10f}"),
                ("time_s;datetime", lambda s: f"{s};{day + (37800 + s) / 86400:.10f}")]:
            with self.subTest(cells(0)):
                self.write("f", f"{heading};x;y;height\n" + "".join(
                    f"{cells(s)};{10 * s};0;40\n" for s in [0, 20, 40, 100]))
                self.assertEqual([row[0] for row in self.track("f")], [0, 20, 40, 100])
                scenario = ferry(start_utc="2026-05-01T10:00:00Z")
                scenario["nodes"][1] = {"id": "drone", "flight": "f"}
                self.assertIn("flies from 1800 s to 1900 s",
                              self.run_command("channel", self.scenario_path(scenario)).stderr)

    def test_seconds_since_midnight_are_no_dates(self):
        for mark in ".,":
            self.write("f", f"time;x;y;height\n46143{mark}5;0;0;40\n46153{mark}5;50;0;40\n")
            self.assertEqual(self.track("f")[-1][0], 10)


class SignalLogs(Case):
    def fit(self, path, status=0):
        done = self.run_command("map", "fit", path, "--transmitter", "47,10,30", "--power-dbm", 15,
                                "--carrier-ghz", 3.5, "--height-m", 40, "-o", "m", status=status)
        return done.stdout + done.stderr

    def test_brackets_may_name_the_cell(self):
        self.assertIn("Fitted 64 readings", self.fit(FAULTS / "nemo-headings.csv"))
        text = (FAULTS / "nemo-headings.csv").read_text()
        self.assertIn("Fitted 64", self.fit(self.write("f", text.replace(
            "(LTE pcell)", "(NR SpCell) [dBm]"))))
        self.assertIn("unit that is not known",
                      self.fit(self.write("f", text.replace("pcell", "mW")), status=2))

    def test_a_refusal_names_the_true_headings_or_the_format(self):
        self.assertIn('"sender long", "rx lat"', self.fit(FAULTS / "split-at-spaces.csv", status=2))
        self.assertIn("a Nemo measurement file", self.fit(FAULTS / "nemo-raw.nmf", status=2))
