"""Tower lists and footprints, as registries publish them."""
import gzip
import json

from support import DATA, DEMO, SAMPLES, Case, DataCase, ferry, rows

GROUND = SAMPLES / "ground"


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties,
            "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def square(lon, lat, half):
    return [[lon + east * half, lat + north * half]
            for east, north in [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]]


class Towers(Case):
    def ids(self, content, **settings):
        scenario = json.loads(DEMO.read_text())
        scenario["nodes"] = [node for node in scenario["nodes"] if "position" in node]
        scenario["protected"] = [{"file": str(self.write("towers", content)), **settings}]
        self.done = self.run_command("channel", self.scenario_path(scenario))
        return [row["to"] for row in rows(self.done.stdout) if row["from"] == "lab"]

    def test_list_in_a_windows_code_page(self):
        text = (SAMPLES / "towers.csv").read_text()
        self.assertEqual(self.ids(text.encode("cp1252")), ["café", "campus, east"])

    def test_opencellid_is_cut_and_merged(self):
        text = (SAMPLES / "cells.csv").read_bytes()
        for content in [text, text.split(b"\n", 1)[1], gzip.compress(text)]:
            self.assertEqual(self.ids(content), ["LTE-310-410-7-101", "GSM-310-260-9-5"])
            self.assertEqual(self.done.stderr.count("taken as 30 m high"), 1)

    def test_columns_equal_the_scenario_keys(self):
        self.ids("id,lat,lon,height_m\nmast,42.03,-93.64,30\n", extra_protection_db=3,
                 antenna={"azimuth_deg": 120, "downtilt_deg": 6, "gain_dbi": 18,
                          "beamwidth_deg": 30})
        by_keys = self.done.stdout
        header = "id,lat,lon,height_m,azimuth_deg,downtilt_deg,extra_protection_db,gain_dbi,"
        header += "beamwidth_deg\n"
        self.ids(header + "mast,42.03,-93.64,30,120,6,3,18,30\n")
        self.assertEqual(self.done.stdout, by_keys)
        self.ids(f"mcc,cell_id,{header}310,7,mast,42.03,-93.64,30,120,6,3,18,30\n")
        self.assertEqual(self.done.stdout, by_keys)
        properties = dict(zip(header.strip().split(","), ["mast", 0, 0, 30, 120, 6, 3, 18, "30"]))
        self.ids({"type": "Feature", "properties": properties,
                  "geometry": {"type": "Point", "coordinates": [-93.64, 42.03]}})
        self.assertEqual(self.done.stdout, by_keys)
        self.ids(header + "mast,42.03,-93.64,30,300,6,3\n")
        self.assertNotEqual(self.done.stdout, by_keys)

    def test_rows_for_sectors_and_unused_columns(self):
        rows_of_a = "A,42.03,-93.64,30,{},x\n" * 2
        header = "site,lat,lon,altitude,azimuth,owner\n"
        self.assertEqual(self.ids(header + rows_of_a.format(0, 120)), ["A", "A#2"])
        self.assertIn('not used: "owner"', self.done.stderr)
        self.assertIn("above the ground", self.done.stderr)
        self.write("towers", "id,lat,lon\nA,42.03,-93.64\nA,42.04,-93.64\n")
        self.refused(["channel", "scenario.json"], 'towers: line 3: the id "A" is used twice')

    def test_geojson(self):
        def point(name):
            return {"type": "Feature", "properties": {"Name": name, "height": "25 m"},
                    "geometry": {"type": "Point", "coordinates": [-93.64, 42.03]}}
        features = {"type": "FeatureCollection", "features": [point("mast"), point("mast")]}
        self.assertEqual(self.ids(features), ["mast", "tower-2"])

    def same_as(self, plain, content, **settings):
        self.ids(plain)
        expected = rows(self.done.stdout)
        self.ids(content, **settings)
        found = rows(self.done.stdout)
        self.assertEqual([row["to"] for row in found], [row["to"] for row in expected])
        for one, other in zip(found, expected):
            self.assertAlmostEqual(float(one["gain_db"]), float(other["gain_db"]), places=4)

    def sample_ids(self, name):
        self.done = self.run_command("channel", GROUND / name)
        return [row["to"] for row in rows(self.done.stdout) if row["from"] == "b"]

    def test_mozillas_header_is_opencellid(self):
        self.assertEqual(self.sample_ids("mls-header.json"), ["LTE-262-1-100-2561"])
        self.assertNotIn("not used", self.done.stderr)
        self.ids("radio,mcc,net,cell,lon,lat,owner\nLTE,310,1,7,-93.64,42.03,x\n")
        self.assertIn('not used: "owner"', self.done.stderr)

    def test_a_site_id_beats_a_name(self):
        self.assertEqual(self.sample_ids("name-beats-site-id.json"), ["101", "102"])
        for dropped in ["NAME", "ELEVATION", "HCIS_L2"]:
            self.assertIn(f'"{dropped}"', self.done.stderr)

    def test_a_name_may_stand_at_two_places(self):
        self.assertEqual(self.ids("name,lat,lon\nHill,42.03,-93.64\nHill,42.04,-93.64\n"),
                         ["Hill", "Hill#2"])
        self.assertIn("different places", self.done.stderr)

    def test_an_operators_list_keeps_its_antennas(self):
        self.assertEqual(self.sample_ids("operator-list-as-opencellid.json"), ["11", "12", "13"])
        self.same_as("id,lat,lon,height_m,azimuth_deg\n11,42.03,-93.64,45,120\n",
                     "mcc,mnc,cell_id,lat,lon,antenna_ht_m,bearing,tx_power_w\n"
                     "310,1,11,42.03,-93.64,45,120,20\n")
        for dropped in ["mcc", "mnc", "tx_power_w"]:
            self.assertIn(f'"{dropped}"', self.done.stderr)

    def test_bands_of_one_sector_are_one_tower(self):
        bands = "".join(f"7,42.03,-93.64,{height},{azimuth},{band}\n"
                        for band, height in [(700, 20), (1800, 35), (3500, 25)]
                        for azimuth in [0, 120, "ND"])
        self.same_as("id,lat,lon,height_m,azimuth\n7,42.03,-93.64,35,360\n"
                     "7#2,42.03,-93.64,35,120\n7#3,42.03,-93.64,35,\n",
                     "Site ID,lat,lon,Height (m),Azimuth,band\n" + bands)
        self.assertIn("9 rows make 3", self.done.stderr)
        self.assertEqual(self.ids(collection(*[feature("Point", [-93.64, 42.03], SITE_ID=7, MHz=mhz)
                                               for mhz in [700, 1800]])), ["7"])
        self.assertIn('not used: "MHz"', self.done.stderr)

    def test_degrees_minutes_and_feet(self):
        for cells in ["42°01'48\"N,93°38'24\"W", "42-01-48.0N,093-38-24.0W", "N 42.03,W 93.64"]:
            self.same_as("id,lat,lon,height_m\nA,42.03,-93.64,30.48\n",
                         f"id,lat,lon,height\nA,{cells},100 ft\n")

    def test_positions_in_parts_and_in_one_cell(self):
        for header, cells in [
                ("Latitude Degrees,Latitude Minutes,Latitude Seconds,Latitude Direction,"
                 "Longitude Degrees,Longitude Minutes,Longitude Seconds,Longitude Direction",
                 "42,1,48,N,93,38,24,W"),
                ("LATD,LATM,LATS,LOND,LONM,LONS", "42,1,48,-93,38,24"),
                ("Lat (deg),Lat (min),N/S,Long (°),Long ('),E/W", "42,1.8,north,93,38.4,West"),
                ("lat_deg,lat_min,lon_deg,lon_min,lat_dd,lon_dd", "42,2,93,38,42.03,-93.64"),
                ("lat_deg,lat_min,lon_deg,lon_min,lat,lon", "42,1.8,-93,38.4,,"),
                ("lat_deg,lon_deg,Site Latitude,Site Longitude", "42,-93,42.03,-93.64"),
                ("lat,lon,location,long_name", "42.03,-93.64,1 Main St,x"),
                ("Coordinates", '"42.03, -93.64"'), ("lon_lat", '"[-93.64,42.03]"'),
                ("WKT", "POINT (-93.64 42.03)"), ("Position", "42°01'48\"N 93°38'24\"W"),
                ("Location", "W 93.64 N 42.03"), ("Lat/Long", '"42,03; -93,64"')]:
            with self.subTest(header):
                self.same_as("id,lat,lon,height_m\nA,42.03,-93.64,30\n",
                             f"id,{header},height_m\nA,{cells},30\n")

    def test_no_part_of_a_position_is_dropped(self):
        self.ids("lat,lon\n42.03,-93.64\n")
        for text, phrase in [
                ("lat,lat_arcmin,lon\n42,2,-93", '"lat_arcmin" looks like part of a position'),
                ("lat,lon,Hemisphere\n42,93,NW", '"Hemisphere" looks like part of a position'),
                ("Latitude,,Longitude,,id\nDeg,Min,Deg,Min,\n42,1,-93,38,A", "part of a position"),
                ("lat,a,lon,b\n42.03,N,93.64,W", '"W" after column "lon"'),
                ("lat,lat_min,lon\n42,75,-93.6", "between 0 and 60"),
                ("lat,lat_min,lon\n42.5,2,-93.6", "do not agree"),
                ("lat,lat_min,lon\n42,,-93.6", "has no minutes"),
                ("lat,lon,lon_dir\n42,-93.6,E", "contradicts"),
                ("lat,lon,lon_dir\n42,93.6,O", "not E or W"),
                ("location\n1 Main St", "not a latitude and a longitude"),
                ("lat,location\n42,x", '"lon" is missing'),
                ("id,lat,lon\nA,42,-93.6\nNorth Hill water tower,,", "line 3")]:
            with self.subTest(text):
                self.write("towers", text)
                self.refused(["channel", "scenario.json"], phrase)

    def test_antennas_without_a_direction(self):
        for column, value in [("beamwidth", 360), ("antenna_type", "Omni whip"), ("omni", True),
                              ("tx_ant_omni_indicator", "N"), ("directional", "no")]:
            plain = "id,lat,lon,gain_dbi\nA,42.03,-93.64,11\n"
            self.same_as(plain, f"id,lat,lon,gain_dbi,azimuth,{column}\n"
                         f"A,42.03,-93.64,11,0,{value}\n", antenna={"azimuth_deg": 10})
            self.same_as(plain, feature("Point", [-93.64, 42.03], id="A", gain_dbi=11, azimuth=0,
                                        **{column: value}))

    def test_a_list_of_azimuths_is_sectors(self):
        plain = "id,lat,lon,azimuth\nA,42.03,-93.64,90\nA,42.03,-93.64,270\n"
        for text in ["90,270", "90; 270", "90/270"]:
            self.same_as(plain, f'id,lat,lon,azimuth\nA,42.03,-93.64,"{text}"\n')
            self.same_as(plain, feature("Point", [-93.64, 42.03], id="A", azimuth=text))
        self.assertEqual(self.ids("id;lat;lon;azimuth\nA;42,03;-93,64;90,25\n"), ["A"])
        self.assertIn("taken as decimal marks", self.done.stderr)

    def test_a_national_list_is_cut_to_a_radius(self):
        text = "id,lat,lon\nnear,42.03,-93.64\nfar,42.3,-93.64\nabroad,-42,86\n"
        self.assertEqual(self.ids(text, radius_m=5000), ["near"])
        self.assertIn("1 of 3 rows", self.done.stderr)
        scenario = json.loads(self.read("scenario.json"))
        del scenario["protected"][0]["radius_m"]
        self.refused(["channel", self.scenario_path(scenario)], "line 4", "radius_m")

    def test_an_outline_is_a_tower_at_its_centre(self):
        outline = square(-93.64, 42.03, 0.001)
        for kind, coordinates in [("Polygon", [outline]), ("MultiPolygon", [[outline]]),
                                  ("LineString", outline)]:
            self.same_as("id,lat,lon,height_m\nA,42.03,-93.64,30.48\n",
                         feature(kind, coordinates, name="A", height_ft=100))
        self.write("towers", feature("LineString", outline[:3]))
        self.refused(["channel", "scenario.json"], "open LineString")

    def test_a_feature_on_each_line(self):
        lines = [json.dumps(feature("Point", [-93.64, 42.03], name=name)) for name in "AB"]
        for lead in ["", "\x1e"]:
            self.assertEqual(self.ids("".join(f"{lead}{line}\r\n" for line in lines)), ["A", "B"])
        self.write("towers", "\n".join([*lines, "", lines[0][:-3]]))
        self.refused(["channel", "scenario.json"], "towers: line 4, column", "bad JSON")

    def test_a_long_list_of_dropped_columns_says_that_it_is_cut(self):
        names = [f"column_number_{i}" for i in range(100)]
        self.ids(f"lat,lon,{','.join(names)}\n42.03,-93.64\n")
        self.assertRegex(self.done.stderr, '"column_number_30", .*" and more')


class Footprints(Case):
    """The link is 40 m up, and a building stands half-way along it."""

    def gain_db(self, path):
        self.done = self.run_command("channel", path)
        return float(rows(self.done.stdout)[0]["gain_db"])

    def gain_past(self, **properties):
        scenario = json.loads((GROUND / "min-height.json").read_text())
        scenario["radio_map"]["buildings"] = str(self.write("b", feature(
            "Polygon", [square(11.002016, 48, 0.00015)], **properties)))
        return self.gain_db(self.scenario_path(scenario))

    def test_samples(self):
        clear_db = self.gain_past(height=6)
        self.assertEqual(self.gain_db(GROUND / "min-height.json"), clear_db)
        for name in ["line-delimited.json", "levels-list.json"]:
            self.assertLess(self.gain_db(GROUND / name), clear_db - 10)

    def test_heights_as_mappers_write_them(self):
        clear_db = self.gain_past(height=6)
        for blocks, properties in [
                (True, {"levels": "20;2"}), (True, {"levels": "2-20"}), (False, {"levels": "2.20"}),
                (True, {"height": "12;60 m"}), (False, {"height": "39,5"}),
                (False, {"height": "131'2\""}), (True, {"height": "131'4\""}),
                (False, {"height_ft": 60}), (True, {"height": 60, "min_height": "39 m"}),
                (False, {"building:levels": 20, "building:min_level": 14})]:
            with self.subTest(properties):
                self.assertEqual(self.gain_past(**properties) < clear_db - 3, blocks)

    def test_a_height_under_another_name_is_named(self):
        self.gain_past(HEIGHTROOF=180, owner="x")
        self.assertIn('may be heights: "HEIGHTROOF"\n', self.done.stderr)


class PublicFiles(DataCase):
    def test_every_tower_file(self):
        for path in DATA.glob("towers/*"):
            text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz"
                    else path.read_bytes()).decode()
            lon, lat = map(float, text.splitlines()[1].split(",")[6:8])
            nodes = [{"id": name, "position": {"lat": lat + north, "lon": lon, "height_m": 40}}
                     for name, north in [("a", 0.001), ("b", 0.002)]]
            self.plan(ferry(nodes=nodes, protected=[{"file": str(path)}]))
            self.assertIn(f"of {sum(line[0] != 'r' for line in text.splitlines())} cells",
                          self.done.stderr)
