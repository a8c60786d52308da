"""Elevation models: every layout gives the right heights, and a bad one a clear refusal."""
import gzip
import json
import resource
import subprocess
import zipfile
from pathlib import Path

import numpy as np

from rasters import DEGREES, geotiff, hgt
from support import DATA, SKYFERRY, Case, DataCase, ferry

STEP = 0.001
HEIGHTS = np.random.default_rng(1).integers(100, 250, (40, 50))
CELLS = [(0, 0), (39, 49), (15, 16), (16, 15), (20, 33), (7, 48)]


def centres(west=10, north=47, shift=0.5):
    return [(north - (row + shift) * STEP, west + (column + shift) * STEP) for row, column in CELLS]


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


class Elevations(Case):
    def scenario(self, terrain, places):
        """A drone at 9,000 m above sea level over each place."""
        nodes = []
        for i, (lat, lon) in enumerate(places):
            self.write(f"{i}.csv", f"time_s,lat,lon,alt_amsl\n0,{lat:.10f},{lon:.10f},9000\n")
            nodes.append({"id": str(i), "flight": f"{i}.csv"})
        scenario = ferry(terrain=terrain, nodes=nodes, protected=[], slot_s=100)
        scenario["radio"]["max_power_dbm"] = 200
        scenario["transfers"][0].update({"from": "0", "to": "1", "size_mbit": 1})
        return self.scenario_path(scenario)

    def elevations(self, terrain, places):
        path = self.scenario(terrain, places)
        self.notes = self.run_command("plan", path, "-o", "plan.json").stderr
        features = json.loads(self.run_command(
            "export", path, "plan.json", "--format", "geojson").stdout)["features"]
        return [9000 - feature["properties"]["height_m"] for feature in features[:len(places)]]

    def capped(self, name, status):
        """A sanitizer cannot start under a memory cap."""
        sanitized = b"__asan_init" in Path(SKYFERRY).read_bytes()
        return self.run_command("channel", self.scenario(name, centres()), status=status,
                                preexec_fn=None if sanitized else cap_memory).stderr

    def assert_heights(self, terrain, places, expected=None, within=0.02):
        expected = [HEIGHTS[cell] for cell in CELLS] if expected is None else expected
        np.testing.assert_allclose(self.elevations(terrain, places), expected, atol=within)


class Layouts(Elevations):
    def test_every_type_of_sample_in_strips_and_tiles(self):
        for i, kind in enumerate(["u1", "<i2", ">i2", "<u2", "<i4", ">u4", "<f4", ">f4", "<f8"]):
            self.write("dem.tif", geotiff(HEIGHTS.astype(kind), 10, 47, STEP, tile=16 * (i % 2)))
            self.assert_heights("dem.tif", centres())

    def test_a_cell_as_a_point_and_heights_between_cells(self):
        self.write("dem.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP, {**DEGREES, 1025: 2}))
        self.assert_heights("dem.tif", centres(shift=0))
        self.assert_heights("dem.tif", [(46.9995, 10.0005), (46.99, 10.00025)],
                            [HEIGHTS[:2, :2].mean(), HEIGHTS[10, :2] @ [0.75, 0.25]])

    def test_a_raster_that_is_turned(self):
        matrix = [0, STEP, 0, 10, -STEP, 0, 0, 47, 0, 0, 0, 0, 0, 0, 0, 1]
        self.write("dem.tif", geotiff(HEIGHTS.T.astype("i2"), 0, 0, 0, tags={
            33550: None, 33922: None, 34264: ("d", matrix)}))
        self.assert_heights("dem.tif", centres())

    def test_feet_and_scaled_samples(self):
        scaled = ('<GDALMetadata><Item name="OFFSET" sample="0" role="offset">100</Item>'
                  '<Item name="SCALE" sample="0" role="scale">0.1</Item></GDALMetadata>')
        self.write("feet.tif", geotiff(HEIGHTS / 0.3048, 10, 47, STEP, {**DEGREES, 4099: 9002}))
        self.write("scaled.tif", geotiff((10 * HEIGHTS - 1000).astype("u2"), 10, 47, STEP,
                                         tags={42112: scaled}))
        self.assert_heights("feet.tif", centres())
        self.assert_heights("scaled.tif", centres())

    def test_projections_by_code_and_by_parameters(self):
        """Web Mercator has a closed form. In UTM, 9 E at the equator is (500,000, 0), and the scale
        there is 0.9996."""
        x, y = np.array([(1e6 + 100 * (c + 0.5), 6e6 - 100 * (r + 0.5)) for r, c in CELLS]).T
        self.write("web.tif", geotiff(HEIGHTS.astype("f4"), 1e6, 6e6, 100, {1024: 1, 3072: 3857}))
        self.assert_heights("web.tif", np.degrees([np.arctan(np.sinh(y / 6378137)), x / 6378137]).T)
        places = [(-(r + 0.5) * 30 / 0.9996 / 110574.28, 9 + (c + 0.5) * 30 / 0.9996 / 111319.49)
                  for r, c in CELLS]
        custom = {2048: 4326, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9001, 3080: 9.0, 3081: 0.0,
                  3082: 5e5, 3083: 0.0, 3092: 0.9996}
        for keys in [{3072: 32632}, custom]:
            self.write("utm.tif", geotiff(HEIGHTS.astype("f4"), 5e5, 0, 30, {1024: 1, **keys}))
            self.assert_heights("utm.tif", places, within=0.05)

    def test_srtm_tiles_packed_in_any_way_meet_without_a_seam(self):
        def elevation(lat, lon):
            return 4000 + 1200 * (lat + 34) - 2400 * (lon + 71)

        self.write("S34W072.hgt", hgt(elevation, -34, -72))
        self.write("s34w071.SRTMGL3.hgt.gz", gzip.compress(hgt(elevation, -34, -71), 1))
        with zipfile.ZipFile(self.folder / "south.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("__MACOSX/._S35W072.hgt", "not a tile")
            for west in (72, 71):
                archive.writestr(f"SI19/S35W0{west}.hgt", hgt(elevation, -35, -west))
        places = [(-34 + a, -71 + b) for a in (-0.02, -1e-4, 0, 0.03) for b in (-0.01, 0, 2e-4)]
        self.assert_heights(["S34W072.hgt", "s34w071.SRTMGL3.hgt.gz", "south.zip"], places,
                            [elevation(*place) for place in places])
        self.assertNotIn("terrain", self.notes)

    def test_across_the_antimeridian(self):
        self.write("west.tif", geotiff(HEIGHTS[:, :20].astype("i2"), 179.98, 47, STEP))
        self.write("east.tif", geotiff(HEIGHTS[:, 20:].astype("i2"), -180, 47, STEP))
        self.write("both.tif", geotiff(HEIGHTS.astype("i2"), 179.98, 47, STEP))
        places = [(lat, (lon + 180) % 360 - 180) for lat, lon in centres(west=179.98)]
        self.assert_heights(["east.tif", "west.tif"], places)
        self.assert_heights("both.tif", places)

    def test_a_coarser_raster_fills_the_voids_of_a_finer(self):
        holed = HEIGHTS.astype("f4")
        holed[CELLS[2]], holed[CELLS[4]] = 0, -9999
        self.write("fine.tif", geotiff(holed, 10, 47, STEP, tags={42113: "0"}))
        self.write("coarse.tif", geotiff(np.full((99, 99), 77, "i2"), 1.1e6, 5.95e6, 500,
                                         {1024: 1, 3072: 3857}))
        expected = [77 if i in (2, 4) else HEIGHTS[cell] for i, cell in enumerate(CELLS)]
        self.assert_heights(["coarse.tif", "fine.tif"], [*centres(), (47.01, 10)], [*expected, 77])
        self.assertNotIn("terrain", self.notes)
        filled = self.elevations("fine.tif", [*centres(), (47.01, 10)])
        self.assertAlmostEqual(filled[2], HEIGHTS[15, [15, 17]].mean(), delta=0.02)
        for phrase in ['"2" is outside the terrain', '"6" is outside', "has no data in"]:
            self.assertIn(phrase, self.notes)


class Limits(Elevations):
    def test_bad_rasters_are_refused_by_name_and_cause(self):
        def tiff(keys=DEGREES, west=10, **more):
            return geotiff(HEIGHTS.astype("i2"), west, 47, STEP, keys, **more)

        def side(cells):
            return {256: ("I", [cells]), 257: ("I", [cells])}

        tile = hgt(lambda lat, lon: 100 * lat, 46, 10)
        with zipfile.ZipFile(self.folder / "good.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("N46E010.hgt", tile)
        packed = (self.folder / "good.zip").read_bytes()
        for name, content, phrase in [
                ("cut.tif", tiff()[:-100], "cut short"), ("head.tif", tiff()[:60], "cut short"),
                ("noise.tif", tiff()[:-300] + bytes(300), "damaged"), ("empty.tif", b"", "empty"),
                ("strip.tif", tiff(tags={**side(10 ** 6), 278: ("I", [10 ** 6])}), "limit"),
                ("tile.tif", tiff(tile=16, tags={322: ("I", [1 << 16]), 323: ("I", [1 << 16])}),
                 "limit"),
                ("vast.tif", tiff(tile=16, tags=side(2 ** 31 - 1)), ""),
                ("bare.tif", tiff(None), "no georeference"),
                ("loose.tif", tiff(tags={33550: None}), "no georeference"),
                ("nowhere.tif", tiff({1024: 1}), "no georeference"),
                ("odd.tif", tiff({1024: 1, 3072: 9}), "coordinate system"),
                ("photo.tif", tiff(tags={277: ("H", [3])}), "bands"),
                ("far.tif", tiff(west=100), "does not cover"),
                ("void.tif", geotiff(np.full((50, 50), np.nan), 10, 47, STEP), "only voids"),
                ("cut.asc", b"ncols 9000\nnrows 9000\nxllcorner 9\nyllcorner 46\ncellsize 0.001\n"
                            b"1 2 3\n", "cut short"),
                ("dem.txt", b"heights\n", "none of the formats"),
                ("N46E010.hgt", tile[:2000000], "cut short"),
                ("hills.hgt", tile, "N46E010.hgt"), ("cut.zip", packed[:-50], "cut short"),
                ("bad.zip", packed[:900] + bytes(9) + packed[909:], "damaged")]:
            with self.subTest(name):
                self.write(name, content)
                self.assertRegex(self.capped(name, 2), f"terrain: .*{name}.*{phrase}")
        self.refused(["plan", self.scenario_path(ferry(terrain="good.zip"))], "terrain", "origin")

    def test_only_the_needed_part_of_a_huge_raster_is_read(self):
        """Its 65,536 tiles all point at the same bytes, and would unpack to 8 GB."""
        heights, count = np.full((256, 256), 321, "i2"), 256 * 256
        size = len(geotiff(heights, 0, 0, 1, tile=256))
        data = geotiff(heights, 0, 0, 1, tile=256).rindex(b"\x78\x9c")

        def huge(step):
            tags = {256: ("I", [count]), 257: ("I", [count]), 325: ("I", [size - data] * count),
                    324: ("I", [0] * count)}
            start = len(geotiff(heights, 9.999, 47.001, step, tile=256, tags=tags)) - size + data
            tags[324] = ("I", [start] * count)
            content = geotiff(heights, 9.999, 47.001, step, tile=256, tags=tags)
            return self.write("huge.tif", content)

        self.capped(huge(STEP).name, 0)
        self.assert_heights("huge.tif", centres(), [321] * len(CELLS))
        self.assertIn("one in 2 is used", self.capped(huge(1.2e-5).name, 0))
        self.assertIn("past the limit", self.capped(huge(1e-6).name, 2))


class PublicRasters(Elevations, DataCase):
    def gdal(self, arguments, pairs):
        lines = "".join(f"{a} {b}\n" for a, b in pairs)
        done = subprocess.run(arguments, input=lines, text=True, capture_output=True, check=True)
        return np.array([line.split() for line in done.stdout.splitlines()], float)

    def test_heights_agree_with_gdal_at_cell_centres(self):
        for name, low, high in [("luxembourg_latlon.tif", 0, 90), ("vinschgau_utm.tif", 0, 194),
                                ("eudem_laea.TIF", 16, 28), ("N00E011.hgt.zip", 0, 1201)]:
            path = str(DATA / "terrain" / name)
            cells = np.random.default_rng(1).integers(low, high, (200, 2)) + 0.5
            places = self.gdal(["gdaltransform", "-t_srs", "EPSG:4326", "-output_xy", path], cells)
            expected = self.gdal(["gdallocationinfo", "-wgs84", "-valonly", path], places)[:, 0]
            known = expected > -500
            self.assertGreater(known.sum(), 80)
            errors = self.elevations(path, places[known, ::-1]) - expected[known]
            print(name, known.sum(), "cells, worst error", np.abs(errors).max())
            self.assertLess(np.abs(errors).max(), 0.05)
