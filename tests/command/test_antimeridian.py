"""A scenario that lies across the 180th meridian stays a local picture."""
import json

from support import SAMPLES, Case, report_data


class Antimeridian(Case):
    def setUp(self):
        super().setUp()
        scenario = json.loads((SAMPLES / "ground/antimeridian.json").read_text())
        self.write("f", "time,lat,lon,height\n0,-16.79,179.999,40\n100,-16.79,-179.997,80\n")
        scenario["nodes"].append({"id": "drone", "flight": "f", "relay": False})
        self.plan(scenario, "--report", "report.html")

    def test_geojson_cuts_its_lines(self):
        features = json.loads(self.run_command("export", "scenario.json", "plan.json", "--format",
                                               "geojson").stdout)["features"]
        drone, link = features[2], features[-1]
        self.assertEqual(link["geometry"], {"type": "MultiLineString", "coordinates": [
            [[179.995, -16.8], [180, -16.8]], [[-180, -16.8], [-179.995, -16.8]]]})
        self.assertEqual(link["properties"]["heights_m"], [30] * 4)
        west, east = drone["geometry"]["coordinates"]
        self.assertEqual((west[-1][::2], east[0][::2]), ([180], [-180]))
        self.assertEqual(drone["properties"]["heights_m"][:3], [40, 50, 50])
        times_s = drone["properties"]["times_s"]
        self.assertEqual((len(times_s), times_s[1:3]), (len(west + east), [25, 25]))

    def test_the_report_spans_a_few_kilometres(self):
        sites = report_data(self.read("report.html"))["sites"]
        longitudes = [lon for site in sites for _, _, lon, _ in site["path"]]
        self.assertAlmostEqual(min(longitudes), 179.995)
        self.assertAlmostEqual(max(longitudes), 180.005)
