"""Flight files, and the ways that people save them."""
import gzip

from support import DATA, EAST, SAMPLES, Case, DataCase, ferry

INSTANT = ["--accel-mps2", "1e6"]
LOG = (SAMPLES / "log.csv").read_text()


def times(track):
    return [row[0] for row in track]


def heights(track):
    return [row[3] for row in track]


class Flights(Case):
    def sample(self, name, *options):
        # The name says nothing: the content must tell the format.
        return self.track(self.write("flight", (SAMPLES / name).read_bytes()), *options)

    def test_log_in_feet_across_midnight(self):
        track = self.sample("log.csv")
        self.assertEqual(times(track), [0, 1, 2.5, 10.75])
        self.assertEqual(heights(track), [0, 3.2, 30.48, 381.152])

    def test_holes_and_slow_clocks_are_noted(self):
        for clock, phrase in [([*range(30), *range(500, 530)], "line 32: there is no fix for 471"),
                              (range(0, 60000, 1000), "time_ms")]:
            lines = "".join(f"{time},{time / 10},0,30\n" for time in clock)
            self.track(self.write("f", "time,x,y,z\n" + lines))
            self.assertIn(phrase, self.done.stderr)

    def test_airdata_clock_and_lost_fixes(self):
        track = self.track(self.write("f", (
            "time(millisecond),datetime(utc), latitude, longitude,altitude(feet),"
            "height_above_takeoff(feet),height_sonar(feet)\n"
            "900,2026-01-01 10:00:00,0,0,700,0,n/a\n"
            "1000,2026-01-01 10:00:00,1,2,700,0,With a subscription\n"
            "1500,2026-01-01 10:00:01,1,2,710,10,\n")))
        self.assertEqual(track, [[0, 1, 2, 0], [0.5, 1, 2, 3.048]])
        self.assertIn("0, 0", self.done.stderr)

    def test_altitude_of_unknown_datum(self):
        for values, expected in [((0.5, 50), [0.5, 50]), ((300, 350), [0, 50]),
                                 ((50, 51), [50, 51])]:
            text = "time,x,y,alt\n0,0,0,%g\n9,1,1,%g\n" % values
            self.assertEqual(heights(self.track(self.write("f", text))), expected)

    def test_waypoint_list(self):
        track = self.sample("mission.waypoints", *INSTANT)
        self.assertAlmostEqual(track[-1][0], 10 + 4 * EAST / 1000 / 5, places=2)
        self.assertEqual(max(heights(track)), 25)

    def test_waypoint_list_without_home(self):
        text = "QGC WPL 120\r\n0 1 5 22 0 0 0 0 1 2 15 1\r\n1 0 5 16 0 0 0 0 1 2.001 15 1\r\n"
        self.assertEqual(self.track(self.write("f", text))[-1][1:], [1, 2.001, 15])
        self.refused(["track", self.write("f", text + "2 0 3 16\r\n")], "line 4", "4 fields")

    def test_litchi(self):
        track = self.sample("litchi.csv", "--speed-mps", 2, *INSTANT)
        leg = EAST / 1000
        self.assertAlmostEqual(track[-1][0], leg / 4.4704 + 2.5 + leg / 2, places=2)
        self.assertEqual(set(heights(track)), {30.48})

    def test_gpx(self):
        track = self.sample("track.gpx")
        self.assertEqual([round(time, 3) for time in times(track)], [0, 0.5, 10, 20, 50])
        self.assertEqual(heights(track), [0, 10, 20, 20, 20])

    def test_gpx_without_times(self):
        text = ('<gpx><rte><rtept lat="0" lon="10"><ele>20</ele></rtept>'
                '<rtept lat="0" lon="10.001"><ele>20</ele></rtept></rte></gpx>')
        track = self.track(self.write("f", text), *INSTANT)
        self.assertAlmostEqual(track[-1][0], EAST / 1000 / 5, places=2)
        self.assertEqual(set(heights(track)), {20})

    def test_kml(self):
        self.assertEqual(self.sample("track.kml"), [
            [0, 1.5, 10, 200], [10, 1.5, 10.001, 210], [30, 1.5, 10.002, 220]])
        line = ("<kml><LineString><altitudeMode>clampToGround</altitudeMode><coordinates>\n"
                "10,1,99 10.001, 1, 99\n</coordinates></LineString></kml>")
        self.assertEqual(self.track(self.write("f", line), "--height-m", 40)[-1][1:],
                         [1, 10.001, 40])

    def test_each_kml_line_has_its_own_mode(self):
        def kml(*modes):
            return self.write("f", "<kml>" + "".join(
                f"<LineString>{mode and f'<altitudeMode>{mode}</altitudeMode>'}"
                f"<coordinates>8,47,{height} 8,47.001,{height}</coordinates></LineString>"
                for mode, height in modes) + "</kml>")
        for trace in [("", 0), ("clampToGround", 50)]:
            self.assertEqual(set(heights(self.track(kml(("relativeToGround", 50), trace)))), {50})
        self.refused(["track", kml(("relativeToGround", 50), ("absolute", 450))], "altitudeMode")

    def test_litchi_can_come_down_to_zero(self):
        header = (SAMPLES / "litchi.csv").read_text().splitlines()[0]
        track = self.track(self.write("f", f"{header}\n47,8,30\n47.001,8,0\n"))
        self.assertEqual(track[-1][3], 0)

    def test_ns2(self):
        self.assertEqual(self.sample("moves.ns_movements", "--node", 1), [
            [0, 10, 20, 30], [1, 10, 20, 30], [6, 20, 20, 30], [16, 20, 50, 30]])
        self.refused(["track", "flight"], "nodes 0 to 1", "--node")

    def test_logs_align_by_their_clocks(self):
        self.write("log.csv", "time_unix,x,y,z\n1773489590,0,0,40\n1773489690,1000,0,40\n")
        scenario = ferry(start_utc="2026-03-14T13:00:00+01:00")
        scenario["nodes"][1] = {"id": "drone", "flight": "log.csv"}
        shifted = ferry()
        shifted["nodes"][1]["start_s"] = -10
        self.assertEqual(self.dbm(scenario), self.dbm(shifted))
        self.write("log.csv", "time,x,y,z\n03/04/2026 10:00:00,0,0,40\n03/04/2026 10:01:00,9,0,4\n")
        self.refused(["plan", self.scenario_path(scenario)], "unambiguous")


class Spellings(Case):
    def same(self, content):
        self.assertEqual(self.track(self.write("f", content)), self.track(SAMPLES / "log.csv"))

    def test_encodings_and_line_ends(self):
        for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]:
            for end in ["\r\n", "\r"]:
                self.same(LOG.replace("\n", end).encode(encoding))
        self.same(gzip.compress(LOG.encode()))

    def test_separators_titles_and_blanks(self):
        self.same(LOG.replace(",", ";").replace(".", ","))
        self.same(LOG.replace(",", "\t").upper())
        self.same("sep=,\nFlight 12, exported\n\n" + LOG.replace("\n", ",,\n,,,\n"))
        self.same(LOG.replace("1250.5", '"1,250.5"').replace("-93", "\u221293"))
        self.same(LOG + LOG.splitlines()[0] + "\n# the end\n")

    def test_dates(self):
        for first, second in [("14.03.2026 ", "15.03.2026 "), ("3/14/26 ", "3/15/26 "),
                              ("14-Mar-2026 ", "15-Mar-2026 "), ("2026/03/14T", "2026/03/15T"),
                              ("01/02/2026 ", "02/02/2026 "), ("", "")]:
            self.same(LOG.replace("2026-03-14 ", first).replace("2026-03-15 ", second))
        self.same(LOG.replace(" 23:", " 11:").replace("500,", "500 PM,"))

    def test_what_is_ambiguous_is_refused(self):
        head = "time,x,y,height_m\n"
        for text, phrase in [
                (head + '0,0,0,"1,250"\n', "thousands"), (head + "0,1,5,0,3\n", "5 fields"),
                (head + "0,0,0,tall\n", '"tall" is not a number'),
                (head + "5,0,0,0\n4,0,0,0\n", "line 3: the time goes back"),
                (head + '0,0,0,"4\n1,0,0,0\n', "never closed"),
                ("time,x,y,height (cubits)\n0,0,0,0\n", "unit"),
                ("time,x,x,y,z\n0,0,0,0,0\n", "two columns"),
                ("a,b\n1,2\n", "no header"), ("PK\x03\x04....", "zip"), ("<html/>", "neither")]:
            self.refused(["track", self.write("f", text)], "f: ", phrase)


class PublicFiles(DataCase):
    def test_every_flight_is_read_or_refused_for_a_true_reason(self):
        refusals = {"structured_scan": "no waypoints", "missing_items": "no items",
                    "without_mission": "no items", "aerpaw_polygon": "no items"}
        for path in [*DATA.glob("missions/*"), *DATA.glob("tracks/*"), *DATA.glob("*/plans/*")]:
            reasons = [reason for name, reason in refusals.items() if name in path.name]
            with self.subTest(path.name):
                if reasons:
                    self.refused(["track", path], *reasons)
                else:
                    track = self.track(path)
                    self.assertGreater(track[-1][0], 20)
                    self.assertLess(max(heights(track)), 200)
        endless = self.track(DATA / "missions/cuav_cmac.txt", "--horizon-s", 20000)
        self.assertGreater(endless[-1][0], 20000)
