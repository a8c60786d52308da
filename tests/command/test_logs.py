"""Logs as autopilots and converters write them, and the check that every track passes through."""
import random

from support import DATA, EAST, NORTH, SAMPLES, Case, DataCase, ferry
from tracks import heights, metres

FLIGHTS = SAMPLES / "flights"

# Time, east, north and height of the flight that most samples hold.
FLIGHT = [(0, 0, 0, 0), (15, 0, 0, 30), (35, 100, 0, 30), (55, 200, 0, 50), (90, 200, 0, 0)]
ALARMS = ["underground", "reaches", "steps by", "stray", "no fix yet", "hours", "never comes lower",
          "moves only", "marked as above the ground"]


def log(header, row, flight=FLIGHT):
    """`row` spells a time, a latitude, a longitude and a height."""
    return header + "\n" + "".join(
        ",".join(map(str, row(time, 1 + north / NORTH, 10 + east / EAST, height))) + "\n"
        for time, east, north, height in flight)


def plain(*values):
    return values


def cruise(count=100):
    return [(time, 5 * time, 0, 30) for time in range(count)]


class LogCase(Case):
    def is_flight(self, local, flight=FLIGHT):
        self.assertEqual(len(local), len(flight))
        for row, expected in zip(local, flight):
            for value, wanted, delta in zip(row, expected, [1e-3, 0.7, 0.1, 0.02]):
                self.assertAlmostEqual(value, wanted, delta=delta)

    def reads(self, text, *options, flight=FLIGHT):
        self.is_flight(metres(self.track(self.write("f", text), *options)), flight)


class Logs(LogCase):
    def test_samples(self):
        for name in ["degrees-e7.csv", "dji-flight-record.csv", "gnettrack-time.txt",
                     "first-altitude-zero.csv", "sea-level-labelled-relative.kml"]:
            with self.subTest(name):
                late = [(time + 10, *place) for time, *place in FLIGHT]
                self.is_flight(metres(self.track(FLIGHTS / name)),
                               [FLIGHT[0], *late] if "zero" in name else FLIGHT)
        self.is_flight(self.track(FLIGHTS / "ned-local-position.csv"))
        self.assertEqual(self.track(FLIGHTS / "px4-microseconds.csv")[-1][0], 7.8)
        self.assertEqual(self.track(FLIGHTS / "setdest3d.ns")[-1], [200.08998, 1000, 0, 80])

    def test_what_ulog2csv_writes(self):
        self.reads(log("timestamp,timestamp_sample,lat,lon,alt,alt_ellipsoid,eph",
                       lambda t, lat, lon, z: [4e8 + t * 1e6, 0, lat, lon, 3 + z, 50, 1]))
        self.reads(log("timestamp,latitude_deg,longitude_deg,altitude_msl_m,altitude_ellipsoid_m,"
                       "time_utc_usec,device_id,fix_type",
                       lambda t, lat, lon, z: [t * 10**6, lat, lon, 90 + z, 0, 0, 7, 3]))
        self.reads(log("timestamp,time_utc_usec,lat,lon,alt,fix_type\n1,0,7,9,-17000,0",
                       lambda t, lat, lon, z: [5 + t * 10**6, 0, round(lat * 1e7), round(lon * 1e7),
                                               2000 + z * 1000, 3]))
        self.is_flight(self.track(self.write("f", "timestamp,x,y,z,ref_lat,xy_valid\n" + "".join(
            f"{t * 10**6},{north},{east},{-z},nan,1\n" for t, east, north, z in FLIGHT))))

    def test_what_mavlogdump_writes(self):
        def fields(message, names):
            return "timestamp," + ",".join(f"{message}.{name}" for name in names.split())
        self.reads(log(fields("GLOBAL_POSITION_INT", "time_boot_ms lat lon alt relative_alt vx"),
                       lambda t, lat, lon, z: [1.7e9 + t, 0, round(lat * 1e7), round(lon * 1e7),
                                               9, z * 1000, 0]))
        self.reads(log(fields("GPS_RAW_INT", "time_usec fix_type lat lon alt"),
                       lambda t, lat, lon, z: [1.7e9 + t, 0, 3, round(lat * 1e7), round(lon * 1e7),
                                               (400 + z) * 1000]))
        self.reads(log("timestamp,TimeUS,Lat,Lng,Alt,RelHomeAlt,RelOriginAlt",
                       lambda t, lat, lon, z: [1.7e9 + t, (400 + t) * 10**6, lat, lon, 9, z, 9]))
        self.reads(log("timestamp,TimeUS,I,Status,NSats,Lat,Lng,Alt\n0,1,0,1,0,5,5,0",
                       lambda t, lat, lon, z: [0, 2 + t * 10**6, 0, 3, 9, lat, lon,
                                               f"{2 + z}\n0", 3 + t * 10**6, 1, 3, 9, lat, 10, 7]))
        for header, row in [(fields("LOCAL_POSITION_NED", "time_boot_ms x y z"), "{t},0"),
                            ("timestamp,TimeUS,C,PN,PE,PD", "0,{t}000000,0")]:
            self.is_flight(self.track(self.write("f", header + "\n" + "".join(
                f"{row.format(t=t)},{north},{east},{-z}\n" for t, east, north, z in FLIGHT))))

    def test_a_clock_from_power_on_aligns_by_the_date_beside_it(self):
        shifted = ferry()
        shifted["nodes"][1]["start_s"] = -10
        expected = self.dbm(shifted)
        for header, first in [("TimeUS,timestamp", "1773489590.0"),
                              ("timestamp,time_utc_usec", "1773489590000000")]:
            self.write("f", f"{header},east,north,up\n400000000,{first},0,0,40\n"
                            "500000000,0,1000,0,40\n")
            scenario = ferry(start_utc="2026-03-14T12:00:00Z")
            scenario["nodes"][1] = {"id": "drone", "flight": "f"}
            self.assertEqual(self.dbm(scenario), expected)

    def test_several_drones(self):
        two = FLIGHTS / "two-drones.csv"
        self.refused(["track", two], '"node"', '"A", "B"')
        self.refused(["track", two, "--node", "C"], 'no "C"', '"A", "B"')
        for name, height in [("A", 30), ("B", 60)]:
            self.assertEqual(heights(self.track(two, "--node", name)), [height] * 6)
        header, *lines = two.read_text().splitlines()
        for order in [lines, sorted(lines, key=lambda line: line.split(",")[1])]:
            for heading, phrase in [("id", "several drones"), ("who", "drone_id")]:
                self.write("f", "\n".join([header.replace("drone_id", heading), *order]))
                self.refused(["track", "f"], phrase)
        scenario = ferry(origin={"lat": 48, "lon": 11})
        scenario["nodes"][1] = {"id": "drone", "flight": str(two), "node": "B"}
        self.plan(scenario)

    def test_a_column_of_labels_is_not_several_drones(self):
        for label in [lambda t: t, lambda t: "out" if t < 50 else "back"]:
            self.reads(log("name,time,lat,lon,height", lambda *row: [label(row[0]), *row]))

    def test_named_tracks(self):
        def each(template):
            return "".join(template.format(name=name, z=z) for name, z in [("A", 30), ("B", 60)])
        kml = each("<Placemark><name>{name}</name><LineString><coordinates>8,47,{z} 8,47.001,{z}"
                   "</coordinates></LineString></Placemark>")
        gpx = each('<rte><name>{name}</name><rtept lat="47" lon="8"><name>1</name><ele>{z}</ele>'
                   '</rtept><rtept lat="47.001" lon="8"><ele>{z}</ele></rtept></rte>')
        for text in [f"<kml>{kml}</kml>", f"<gpx>{gpx}</gpx>"]:
            self.assertEqual(set(heights(self.track(self.write("f", text), "--node", "B"))), {60})
            self.refused(["track", "f", "--node", "C"], '"A", "B"')

    def test_a_missing_column_is_named(self):
        for header, missing in [("time,lat,east_of_it,height", "lon"), ("lat,lon,alt,when", "time"),
                                ("time,lat,lon,tall", "height_m")]:
            found = ", ".join(f'"{heading}"' for heading in header.split(","))
            self.refused(["track", self.write("f", f"A title\n{header}\n0,1,2,3\n")],
                         f'line 2: the column "{missing}" is missing', found)
        self.assertEqual(heights(self.track("f", "--height-m", 20)), [20])

    def test_units_in_random_places(self):
        draw = random.Random(15)
        for _ in range(40):
            clock, per_s = draw.choice([("s", 1), ("ms", 1e3), ("µs", 1e6), ("min", 1 / 60)])
            length, per_m = draw.choice([("m", 1), ("ft", 1 / 0.3048), ("cm", 100)])
            units, where = [clock, "°", "deg", length], draw.choice(["heading", "row", "cell"])
            names = ["time", "lat", "lon", "height"]
            header = ",".join(f"{name} ({unit})" if where == "heading" else name
                              for name, unit in zip(names, units))
            if where == "row":
                header += "\n" + ",".join(draw.choice(["%s", "[%s]"]) % unit for unit in units)
            text = log(header, lambda t, lat, lon, z: [
                f"{value:.8f}" + (draw.choice(["", " "]) + unit if where == "cell" else "")
                for value, unit in zip([t * per_s, lat, lon, z * per_m], units)])
            if draw.random() < 0.5:
                text = text.replace(",", ";").replace(".", ",")
            with self.subTest(text):
                self.reads(text.encode(draw.choice(["utf-8", "utf-16", "cp1252"])))

    def test_units_that_disagree_are_refused(self):
        for text, phrase in [("time,x,y,z_m\n0,0,0,9 ft\n", "another unit"),
                             ("time,x,y,z_m\ns,m,m,ft\n", "another unit"),
                             ("time,x,y,z\ns,m,m,cubits\n", '"cubits"'),
                             ("time,x,y,z\n0,0,0,9 cubits\n", "not a number"),
                             ("time,lat,lon,z\n0,1° s,2,9\n", "not a number")]:
            self.refused(["track", self.write("f", text)], phrase)

    def test_points_that_may_mark_thousands_are_noted(self):
        self.track(self.write("f", "time_ms;x;y;z\n-;-;-;-\n120.000;0;0;9\n135.000;0;0;9\n"))
        self.assertIn('"time_ms": its points are taken as decimal marks', self.done.stderr)

    def test_other_spellings_of_a_clock(self):
        for spell in ["2026-03-14_12-{:02}-{:02}", "2026031412{:02}{:02}", "{}m {}.0s"]:
            self.reads(log("time,lat,lon,z", lambda t, *at: [spell.format(*divmod(t, 60)), *at]))

    def test_formats_that_are_not_read_are_named(self):
        for name, content, phrase in [
                ("f", b"ULog\x01\x12\x35\x01" + bytes(9), "ulog2csv -m vehicle_global_position f"),
                ("f", b"\xa3\x95\x80\x80\x59FMT\0", "mavlogdump.py --format csv --types POS f >"),
                ("f", b"\0\x06\x4c\xfa\x12\0\0\0\xfd\x09\0\0", "--types GLOBAL_POSITION_INT f >"),
                ("a b.BIN", b"\x01\x02\0\0\0\x03", '--types POS "a b.BIN"'),
                ("f.tlog", b"\x07\x07\0", "GLOBAL_POSITION_INT"),
                ("f", "FMT, 128, 89, FMT, BBnNZ, Type,Length\n", "mavlogdump.py"),
                ("f", "1\r\n00:00:00,000 --> 00:00:00,033\r\n[latitude: 1]\r\n", "SRT"),
                ("f", '<mission><missionitem no="1" lat="1" lon="2"/></mission>', "iNav"),
                ("f", "loopIteration, time (us), axisP[0]\n0,1,2\n", "iNav"),
                ("f", "$GPGSV,3\n$GNGGA,120000,4807.038,N,01131.000,E,1,08\n", "NMEA"),
                ("f", '{"type": "FeatureCollection", "features": []}', "GeoJSON"),
                ("DJIFlightRecord_1.txt", b"\x29\x03\0\0\0\0\0\0", "DJI")]:
            self.write(name, content)
            self.refused(["track", name], phrase)
        self.assertEqual(len(self.track(self.write("f.bin", log("time,lat,lon,z", plain)))), 5)


class Plausibility(LogCase):
    def notes(self, header, flight, *options):
        self.track(self.write("f", log(header, plain, flight)), *options)
        return self.done.stderr

    def test_ground_m_settles_heights_above_sea_level(self):
        raised = [(*row[:3], row[3] + 210) for row in FLIGHT]
        self.assertIn("never comes lower", self.notes("time,lat,lon,height", raised))
        for heading in ["height", "alt", "alt_msl"]:
            text = log(f"time,lat,lon,{heading}", plain, raised[1:])
            self.assertEqual(heights(self.track(self.write("f", text), "--ground-m", 210)),
                             [30, 30, 50, 0])
            self.assertEqual(self.done.stderr, "")
        self.reads(log("time,lat,lon,height", plain), "--ground-m", 210)
        self.assertIn("not taken off", self.done.stderr)

    def test_a_true_zero_stays(self):
        high = [(0, 0, 0, 0), (100, 0, 0, 200), (200, 900, 0, 250), (400, 900, 0, 0)]
        self.reads(log("time,lat,lon,alt", plain, high), flight=high)
        self.assertEqual(self.done.stderr, "")

    def test_stray_fixes_are_left_out(self):
        draw = random.Random(17)
        for _ in range(20):
            flight, first = cruise(), draw.choice([0, 97, *range(10, 90, 20)])
            east, up = draw.choice([(9000, 0), (0, 700)])
            for i in range(first, first + 3):
                flight[i] = (i, flight[i][1] + east, 0, 30 + up)
            track = self.track(self.write("f", log("time,lat,lon,height", plain, flight)))
            self.assertIn(f"left out: 3, the first at {first} s", self.done.stderr)
            self.assertEqual((set(heights(track)), track[-1][0]), ({30}, 99))
            self.assertLess(max(row[2] for row in track), 10 + 500 / EAST)

    def test_what_is_unlikely_is_noted(self):
        for change, phrase in [
                (lambda t, x, y, z: (t, x, y, -z), "underground for 99 s, by up to 30 m"),
                (lambda t, x, y, z: (t, x, y, z * 100), "reaches 3000 m"),
                (lambda t, x, y, z: (t, x, y, z + 90 * (t > 50)), "steps by 90 m at 50 s"),
                (lambda t, x, y, z: (t / 60, x, y, z), "reaches 300 m/s"),
                (lambda t, x, y, z: (t * 1000, x, y, z), "time_ms")]:
            self.assertIn(phrase, self.notes("time,lat,lon,height", [change(*r) for r in cruise()]))
        self.assertIn("name them lon and lat", self.notes("time,y,x,z", cruise()))

    def test_noisy_flights_raise_no_alarm(self):
        draw = random.Random(18)
        for _ in range(20):
            step_s, speed_mps = draw.choice([0.1, 1, 5]), draw.uniform(0, 40)
            flight = [(i * step_s, speed_mps * i * step_s + draw.gauss(0, 1), draw.gauss(0, 1),
                       min(100, 4 * i * step_s) + draw.gauss(0, 0.7)) for i in range(200)]
            self.assertEqual(self.notes("time,lat,lon,height", flight), "")

    def test_every_kind_of_track_is_checked(self):
        for text in ["$node_(0) set Z_ 1400\n$ns_ at 0 \"$node_(0) setdest 9 0 1\"\n",
                     "QGC WPL 110\n0 1 3 22 0 0 0 0 1 2 1400 1\n",
                     "latitude,longitude,altitude(m),curvesize(m)\n1,2,1400,0\n1,2.001,1400,0\n"]:
            self.track(self.write("f", text))
            self.assertIn("reaches 1400 m", self.done.stderr)
        scenario = ferry()
        scenario["nodes"][1]["track"][1][3] = -40
        done = self.run_command("channel", self.scenario_path(scenario))
        self.assertIn("nodes[1].track: the track is underground for 50 s", done.stderr)


class PublicFiles(DataCase):
    def test_no_false_alarm(self):
        refused = ["scan", "missing", "without", "polygon"]
        paths = [path for folder in ["missions", "tracks", "*/plans", "*/flown", "*/radio"]
                 for path in DATA.glob(f"{folder}/*")
                 if not any(word in path.name for word in refused)]
        self.assertGreater(len(paths), 35)
        for path in paths:
            self.track(path)
            for alarm in ALARMS:
                self.assertNotIn(alarm, self.done.stderr)
