"""Files that GDAL's own programs wrote, and the limits on what GDAL may open."""
import gzip
import os
import select
import shutil
import socket
import subprocess
import zipfile

import numpy as np

from rasters import DEGREES, geotiff, hgt
from support import Case, ferry, rows, slow
from test_terrain_files import CELLS, HEIGHTS, STEP, Elevations, centres
from test_towers import collection, feature, square


class WithGdal(Case):
    def gdal(self, line, **options):
        return subprocess.run(line.split(), cwd=self.folder, text=True, capture_output=True,
                              check=True, **options).stdout

    def zipped(self, name, *patterns):
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("download/readme.txt", "About these files")
            for pattern in patterns:
                for path in self.folder.glob(pattern):
                    archive.write(path, f"download/{path.name}")
        return name


class Rasters(WithGdal, Elevations):
    def setUp(self):
        super().setUp()
        self.write("dem.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP))

    @slow
    def test_each_format_agrees_with_gdallocationinfo(self):
        for name, options in [
                ("a.asc", ""), ("b.vrt", ""), ("c.img", ""), ("d.nc", ""), ("e.gpkg", ""),
                ("f.dat", "-of ENVI"), ("g.tif", "-co PROFILE=BASELINE -co TFW=YES"),
                ("h.dt0", "-of DTED -a_ullr 9.9958333 47.0041667 11.0041667 45.9958333 "
                          "-outsize 121 121")]:
            with self.subTest(name):
                self.gdal(f"gdal_translate {options} dem.tif {name}")
                places = [(47 - r / 120, 10 + c / 120) for r, c in CELLS] if "dt0" in name \
                    else centres()
                expected = self.gdal(f"gdallocationinfo -wgs84 -valonly {name}",
                                     input="".join(f"{lon} {lat}\n" for lat, lon in places))
                self.assert_heights(name, places, np.array(expected.split(), float), 0.05)
                self.assertNotIn(name, self.notes)
                if "vrt" not in name:
                    whole = (self.folder / name).read_bytes()
                    self.write(name, whole[:len(whole) // 2])
                    self.assertRegex(self.capped(name, 2), f"^[^\n]*{name}: .*cut short[^\n]*\n$")

    def test_packed_files_and_those_beside_them(self):
        self.gdal("gdal_translate dem.tif grid.asc")
        self.gdal("gdal_translate -co PROFILE=BASELINE -co TFW=YES dem.tif plain.tif")
        (self.folder / "plain.tif.aux.xml").unlink()
        shutil.copy(self.folder / "grid.prj", self.folder / "plain.prj")
        self.assert_heights(self.zipped("one.zip", "plain.*"), centres())
        self.assertNotIn("coordinate system", self.notes)
        self.write("bare.asc.gz", gzip.compress((self.folder / "grid.asc").read_bytes()))
        self.assert_heights("bare.asc.gz", centres())
        self.assertIn("taken as WGS 84", self.notes)
        self.assertIn("same cells", self.capped(self.zipped("two.zip", "dem.tif", "grid.*"), 2))

    def test_an_srtm_tile_with_its_corner_inside_its_name(self):
        self.write("copy of N46E010 & co.hgt", hgt(lambda lat, lon: 1200 * (lat - 46), 46, 10))
        self.assert_heights("copy of N46E010 & co.hgt", [(46.5, 10.5), (46.51, 10.5)], [600, 612])

    def test_a_warped_vrt_with_an_alpha_band(self):
        self.write("flat.tif", geotiff(np.full((40, 50), 9, "f4"), 10, 47, STEP))
        self.gdal("gdalwarp -of VRT -dstalpha -te 9.98 46.96 10.05 47 flat.tif wide.vrt")
        self.assert_heights("wide.vrt", [(46.98, 9.99), (46.98, 10.01)], [9, 9])
        self.assertIn('"0" is outside', self.notes)

    def test_heights_that_may_not_be_metres_above_the_sea(self):
        for keys in [{4096: 4979}, {4096: 5030}]:
            self.write("dem.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP, {**DEGREES, **keys}))
            self.assertIn("ellipsoid", self.capped("dem.tif", 0))
        self.write("feet.txt", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft")
        self.write("dem.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP))
        self.gdal("gdalwarp -t_srs feet.txt -dstnodata -9999 dem.tif x.tif")
        self.assertIn("cells are in feet", self.capped("x.tif", 0))


def vrt(source, side=50, band="", element="SourceFilename"):
    return (f'<VRTDataset rasterXSize="{side}" rasterYSize="{side}"><SRS>EPSG:4326</SRS>'
            f"<GeoTransform>10,{0.05 / side},0,47,0,{-0.05 / side}</GeoTransform>"
            f'<VRTRasterBand dataType="Int16" band="1" {band}><SimpleSource>'
            f'<{element} relativeToVRT="1">{source}</{element}>'
            "</SimpleSource></VRTRasterBand></VRTDataset>")


class OnlyLocalFiles(Elevations):
    def test_a_url_is_refused_and_never_called(self):
        listener = socket.create_server(("127.0.0.1", 0))
        self.addCleanup(listener.close)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/dem.tif"
        self.write("inner.vrt", vrt(f"/vsicurl/{url}"))
        self.write("masked.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP))
        self.write("masked.tif.msk", vrt(url))
        self.write("service.xml", f'<GDAL_WMS><Service name="TMS"><ServerUrl>{url}</ServerUrl>'
                                  "</Service></GDAL_WMS>")
        for content, phrase in [
                (vrt(url), "only local files"), (vrt(f"/vsizip//vsicurl/{url}"), "only local"),
                (vrt(f'NETCDF:"{url}":z', element="sourcefilename"), "only local files"),
                (vrt("inner.vrt"), "only local files"), (vrt("masked.tif"), "only local files"),
                (vrt("service.xml"), "none of the formats")]:
            with self.subTest(content):
                self.assertIn(phrase, self.capped(self.write("dem.vrt", content).name, 2))
        self.assertIn("cannot open it", self.capped(f"/vsicurl/{url}", 2))
        self.assertEqual(select.select([listener], [], [], 0)[0], [])

    def test_bad_vrts(self):
        self.write("dem.tif", geotiff(HEIGHTS.astype("i2"), 10, 47, STEP))
        for content, phrase in [
                (vrt("gone.tif"), "gone.tif: there is no such file"), (vrt("dem.vrt"), "damaged"),
                (vrt("dem.tif", band='subClass="VRTDerivedRasterBand"'), "only join and warp"),
                (vrt("dem.tif", side=10 ** 6), "past the limit"),
                (vrt("dem.tif")[:-30], "cut short")]:
            with self.subTest(phrase):
                self.assertIn(phrase, self.capped(self.write("dem.vrt", content).name, 2))

    def test_without_gdal_its_package_is_named(self):
        for version in range(30, 60):
            self.write(f"libgdal.so.{version}", "")
        scenario = self.scenario("dem.tif", centres())
        done = self.run_command("channel", scenario, status=3,
                                env={**os.environ, "LD_LIBRARY_PATH": str(self.folder)})
        self.assertRegex(done.stderr, r"apt-get install libgdal\d+")


class Layers(WithGdal):
    def gains(self, towers="towers.geojson", buildings="buildings.geojson", status=0):
        nodes = [{"id": name, "position": {"lat": 47, "lon": lon, "height_m": 40}}
                 for name, lon in [("a", 10), ("b", 10.004)]]
        done = self.run_command("channel", self.scenario_path(ferry(
            nodes=nodes, protected=[{"file": towers}], slot_s=100,
            radio_map={"type": "model", "model": "uma-av", "buildings": buildings})), status=status)
        self.notes = done.stderr
        return {(row["from"], row["to"]): float(row["gain_db"]) for row in rows(done.stdout)}

    def setUp(self):
        super().setUp()
        self.write("towers.geojson", collection(
            feature("Point", [10.001, 47.003], name="café", antenna_height=45.5, azimuth_deg=120),
            feature("Point", [10.003, 46.998], name="B", antenna_height=20)))
        self.write("buildings.geojson", collection(
            feature("Polygon", [square(10.002, 47, 0.0002)], **{"building:levels": 20}),
            feature("Polygon", [square(10.001, 47.002, 0.0002)], height=5)))
        self.expected = self.gains()

    def assert_same(self, *names):
        found = self.gains(*names)
        self.assertEqual(list(found), list(self.expected))
        np.testing.assert_allclose(list(found.values()), list(self.expected.values()), atol=0.01)

    def test_each_format_gives_the_gains_of_geojson(self):
        for ending, options in [("shp", "-t_srs EPSG:32632"), ("gpkg", "-t_srs EPSG:3035"),
                                ("kml", ""), ("kmz", "")]:
            with self.subTest(ending):
                for kind in ["towers", "buildings"]:
                    self.gdal(f"ogr2ogr --config LIBKML_LAUNDER_FIELD_NAMES NO {options} "
                              f"{kind}.{ending} {kind}.geojson")
                self.assert_same(f"towers.{ending}", f"buildings.{ending}")
                self.assertEqual(self.notes, "")
        self.assert_same(self.zipped("t.zip", "towers.[sdp][hbr][pxfj]"))

    def test_a_shapefile_that_lacks_a_part(self):
        self.gdal("ogr2ogr -t_srs EPSG:32632 t.shp towers.geojson")
        for name in ["t.dbf", "t.shp"]:
            whole = (self.folder / name).read_bytes()
            self.write(name, whole[:-20])
            self.gains("t.shp", status=2)
            self.assertIn("cut short", self.notes)
            self.write(name, whole)
        (self.folder / "t.prj").unlink()
        self.gains("t.shp", status=2)
        self.assertIn(".prj file missing", self.notes)

    def test_fields_and_lakes_are_no_buildings(self):
        self.write("lake.geojson", feature("Polygon", [square(10.003, 46.999, 0.0005)], height=99))
        self.gdal("ogr2ogr -nln lakes all.gpkg lake.geojson")
        self.gdal("ogr2ogr -update -nln Buildings all.gpkg buildings.geojson")
        self.assert_same("towers.geojson", "all.gpkg")
        self.assertIn('of its 2 layers, these are read: "Buildings"', self.notes)
        self.write("osm.geojson", collection(
            feature("Polygon", [square(10.002, 47, 0.0002)], building="yes", height=None,
                    other_tags=r'"note"=>"a \"tall\" one","height"=>"60 m"'),
            feature("Polygon", [square(10.003, 46.999, 0.0005)], building=None, landuse="farm")))
        self.assert_same("towers.geojson", "osm.geojson")
        self.assertIn("skipped", self.notes)

    def test_kml_draws_a_building_at_its_height(self):
        corners = " ".join(f"{lon},{lat},60" for lon, lat in square(10.002, 47, 0.0002))
        self.write("b.kml", '<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><Polygon>'
                   "<altitudeMode>relativeToGround</altitudeMode><outerBoundaryIs><LinearRing>"
                   f"<coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
                   "</Placemark></kml>")
        self.assert_same("towers.geojson", "b.kml")
