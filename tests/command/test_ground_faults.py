"""Ground files that were once misread. The file of the same name in right/ has the same data,
written plainly."""
import json

import numpy as np

from support import PROJECT, Case, rows
from test_terrain_files import Elevations

FAULTS = PROJECT / "tests/faults/ground"


class Faults(Case):
    def gains(self, path):
        done = self.run_command("channel", path)
        self.notes = done.stderr
        return {(row["time_s"], row["from"], row["to"]): float(row["gain_db"])
                for row in rows(done.stdout)}

    def both(self, name):
        right = self.gains(FAULTS / "right" / f"{name}.json")
        return right, self.gains(FAULTS / f"{name}.json")

    def test_read_as_the_plain_file(self):
        for name, note in [
                ("terrain-mask-band", "no data"), ("terrain-nodata-in-aux-xml", "no data"),
                ("terrain-zero-border", "exactly 0 are taken as voids"), ("terrain-in-cm", None),
                ("log-ellipsoid-over-terrain", "taken as above the ellipsoid"),
                ("towers-split-degrees", None), ("towers-hemisphere-column", None),
                ("towers-omni-with-azimuth-0", None), ("towers-ised-antenna", "structure_height"),
                ("towers-footnote", "line 4 is taken as a footnote"), ("towers-kml", "30 m high"),
                ("towers-azimuth-list", None), ("buildings-one-sliver", "skipped"),
                ("buildings-other-tags", None)]:
            with self.subTest(name):
                right, found = self.both(name)
                for link, gain_db in right.items():
                    self.assertAlmostEqual(found[link], gain_db, delta=0.01)
                self.assertRegex(self.notes, note or "^$")

    def test_doubtful_terrain_is_noted_and_hides_no_mast(self):
        for name, note in [("terrain-feet-untagged", "3.28 times as high"),
                           ("terrain-sea-floor", '"drone" is 60 m below sea level')]:
            right, found = self.both(name)
            self.assertIn(note, self.notes)
            for link, gain_db in right.items():
                if link[2] == "mast":
                    self.assertGreater(found[link], gain_db - 0.1)

    def test_a_log_that_starts_under_way_keeps_its_heights(self):
        scenario = json.loads((FAULTS / "log-ellipsoid-over-terrain.json").read_text())
        scenario["terrain"] = str(FAULTS / scenario["terrain"])
        scenario["nodes"][0]["flight"] = str(self.write(
            "log.csv", "time_s,lat,lon,alt_msl\n0,47,10,849\n20,47,10.003,880\n40,47,10,849\n"))
        self.gains(self.scenario_path(scenario))
        self.assertIn("49 m above the terrain; unless", self.notes)

    def test_a_plain_height_says_what_it_is_above(self):
        self.gains(FAULTS / "right/log-height-over-terrain.json")
        self.assertEqual(self.notes, "")
        self.gains(FAULTS / "log-height-over-terrain.json")
        self.assertRegex(self.notes, "above the ground at its first point.*100 m.*height_agl")


class Rasters(Elevations):
    def test_units_and_scales(self):
        for name in ["terrain-scale-compound", "terrain-msl-ft"]:
            scenario = json.loads((FAULTS / f"{name}.json").read_text())
            places = [(node["position"]["lat"], node["position"]["lon"])
                      for node in scenario["nodes"]]
            heights = self.elevations(str(FAULTS / f"{name}.tif"), places)
            np.testing.assert_allclose(heights, [125, 175], atol=0.05)

    def test_datum_shifts_and_projections(self):
        """Both are slopes, on which a shift shows as another height."""
        for name, place in [("towgs84", (53, -1.5)), ("custom-stereographic", (47.5, 21.9))]:
            self.assert_heights(str(FAULTS / f"terrain-{name}.tif"), [place] * 2, [800] * 2, 0.5)
