"""DJI's missions, Google Earth's KMZ files, and zip archives at their limits."""
import gzip
import io
import math
import re
import zipfile

from support import DATA, EAST, NORTH, SAMPLES, Case, DataCase
from tracks import heights, length_m, metres, nearest_m, speeds_mps

INSTANT = ["--accel-mps2", "1e6"]
STOP = "toPointAndStopWithDiscontinuityCurvature"


def tags(**values):
    return "".join(f"<wpml:{name}>{value}</wpml:{name}>" for name, value in values.items())


def point(index, east, north, height=40, turn=STOP, **more):
    return (f"<Placemark><Point><coordinates>{10 + east / EAST},{north / NORTH}</coordinates>"
            f"</Point>{tags(index=index, executeHeight=height, **more)}"
            f"{tags(waypointTurnParam=tags(waypointTurnMode=turn, waypointTurnDampingDist=20))}"
            "</Placemark>")


def wayline(*points, mode="relativeToStartPoint", number=0):
    settings = tags(executeHeightMode=mode, waylineId=number, autoFlightSpeed=10)
    return f"<Folder>{settings}{''.join(points)}</Folder>"


def wpml(*waylines, **config):
    return ('<kml xmlns:wpml="http://www.dji.com/wpmz/1.0.6"><Document>'
            f"{tags(missionConfig=tags(**config))}{''.join(waylines)}</Document></kml>")


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def corner(turn):
    return wayline(point(0, 0, 0, turn=turn), point(1, 200, 0, turn=turn),
                   point(2, 200, 200, turn=turn))


class Dji(Case):
    def fly(self, content, *options):
        return self.track(self.write("f", content), *options)

    def test_sample(self):
        track = self.track(SAMPLES / "flights/waylines.wpml", *INSTANT)
        self.assertAlmostEqual(length_m(track), 400, delta=1)
        self.assertAlmostEqual(track[-1][0], 400 / 8, delta=0.1)
        self.assertEqual((min(heights(track)), max(heights(track))), (40, 60))

    def test_speeds_and_hovers_in_the_order_of_the_index(self):
        hover = tags(action=tags(actionActuatorFuncParam=tags(hoverTime=7)))
        text = wpml(wayline(point(0, 0, 0), point(2, 300, 0),
                            point(1, 100, 0, waypointSpeed=4, actionGroup=hover)))
        self.assertAlmostEqual(self.fly(text, *INSTANT)[-1][0], 10 + 7 + 50, delta=0.01)
        self.assertAlmostEqual(self.fly(text, *INSTANT, "--speed-mps", 5)[-1][0], 77, delta=0.01)

    def test_turns(self):
        straight = wayline(point(0, 0, 0), point(1, 200, 0), point(2, 400, 0))
        self.assertAlmostEqual(self.fly(wpml(straight))[-1][0], 2 * (20 + 10 / 2), delta=0.01)
        # A parabola that starts 20 m before a right angle passes 20 / sqrt(8) m from it.
        for turn, miss_m in [("coordinateTurn", 20 / math.sqrt(8)),
                             ("toPointAndPassWithContinuityCurvature", 0)]:
            track = self.fly(wpml(corner(turn)))
            self.assertAlmostEqual(nearest_m(metres(track), (200, 0, 40)), miss_m, delta=0.05)
            self.assertGreater(min(speed for row, speed in zip(track, speeds_mps(track))
                                   if 5 < row[0] < 35 and speed), 4)
        self.refused(["track", self.write("f", wpml(corner("loop")))], "line 1", '"loop"')

    def test_how_it_finishes(self):
        for action, end in [("noAction", (200, 200, 40)), ("autoLand", (200, 200, 0)),
                            ("gotoFirstWaypoint", (0, 0, 40)), ("goHome", (200, 200, 40))]:
            track = metres(self.fly(wpml(corner(STOP), finishAction=action)))
            self.assertLess(math.dist(track[-1][1:], end), 0.01)
        self.assertIn("return home is left out", self.done.stderr)

    def test_heights_above_the_ellipsoid(self):
        text = wpml(wayline(point(0, 100, 0, 540), point(1, 300, 0, 540), mode="WGS84"),
                    finishAction="goHome", takeOffSecurityHeight=20, globalTransitionalSpeed=20)
        self.refused(["track", self.write("f", text)], "ellipsoid", "ground_m")
        self.assertEqual(set(heights(self.fly(text, "--ground-m", 490))), {50})
        track = self.fly(zipped({"wpmz/template.kml": wpml(takeOffRefPoint="0,10,510"),
                                 "wpmz/waylines.wpml": text}), *INSTANT)
        self.assertAlmostEqual(track[-1][0], 30 / 2.5 + 5 + 20 + 15 + 30 / 1.5, delta=0.01)
        self.assertEqual((track[-1][1:], self.done.stderr), ([0, 10, 0], ""))

    def test_several_waylines(self):
        text = wpml(corner(STOP), wayline(point(0, 200, 300), point(1, 200, 350), number=1))
        self.assertAlmostEqual(length_m(self.fly(text)), 550, delta=0.1)
        self.assertIn("2 waylines", self.done.stderr)
        self.assertAlmostEqual(length_m(self.fly(text, "--node", 1)), 50, delta=0.1)

    def test_a_template_is_not_what_is_flown(self):
        template = wpml(corner(STOP)).replace("executeHeight>", "height>")
        self.refused(["track", self.write("f", zipped({"wpmz/template.kml": template}))],
                     "f: wpmz/template.kml: line 1", "waylines.wpml")
        self.refused(["track", self.write("f", wpml(corner(STOP))), "--vehicle", "plane"], "DJI")


class Archives(Case):
    def test_a_packed_file_equals_the_plain_one(self):
        for name, inner, more in [("track.kml", "doc.kml", {"files/icon.png": "x"}),
                                  ("log.csv", "a/log.csv", {"__MACOSX/a/._log.csv": "x"})]:
            packed = zipped({**more, inner: (SAMPLES / name).read_text().encode("utf-16")})
            for content in [packed, gzip.compress(packed)]:
                self.assertEqual(self.track(self.write("f", content)), self.track(SAMPLES / name))
        with open(self.write("f", packed), "rb") as piped:
            self.run_command("track", "-", stdin=piped)

    def test_what_cannot_be_read_is_refused(self):
        packed = zipped({"doc.kml": (SAMPLES / "track.kml").read_text()})
        flipped = packed[:60] + bytes([packed[60] ^ 1]) + packed[61:]
        for content, phrase in [(packed[:-30], "damaged"), (flipped, "damaged"),
                                (zipped({"a.csv": "", "b.csv": ""}), "2 files"),
                                (zipped({}), "0 files"), (zipped({"a.zip": packed}), "a.zip"),
                                (zipped({"xl/workbook.xml": ""}), "save it as CSV")]:
            self.refused(["track", self.write("f", content)], phrase)

    def test_unpacking_has_limits(self):
        for name, start, filler in [("doc.kml", b"<kml>", b" "), ("log.csv", b"t,x,y,z\n", b"\n"),
                                    ("wpmz/waylines.wpml", b"<kml>", b" ")]:
            self.write("f", zipped({name: start + filler * (20 << 20)}))
            self.refused(["track", "f"], name, "limit of 200 times")


class PublicFiles(DataCase):
    def test_djis_own_distance_and_duration(self):
        path = DATA / "missions/dji_waypoint_v3.kmz"
        text = zipfile.ZipFile(path).read("wpmz/waylines.wpml").decode()
        distance_m, duration_s = (float(re.search(f"<wpml:{name}>(.*)</", text)[1])
                                  for name in ["distance", "duration"])
        track = self.track(path)
        self.assertAlmostEqual(length_m(track) / distance_m, 1, delta=0.02)
        self.assertAlmostEqual(track[-1][0] / duration_s, 1, delta=0.1)
