"""Tilt, dishes and pattern files, against gains that are worked out here."""
import itertools
import json

import numpy as np

from support import PROJECT, SAMPLES, Case, ferry, rows

PANEL = (SAMPLES / "panel.msi").read_text()


def unit(bearing_deg, up_deg):
    bearing, up = np.radians([bearing_deg, up_deg])
    return np.array([np.sin(bearing) * np.cos(up), np.cos(bearing) * np.cos(up), np.sin(up)])


def tr_38901_db(bearing_deg, up_deg, azimuth_deg, tilt_deg, steer_deg):
    """Equations 7.1-7 and 7.1-8, then table 7.3-1 and the sum over eight elements."""
    theta, phi, beta = np.radians([90 - up_deg, azimuth_deg - bearing_deg, tilt_deg])
    local_theta = np.arccos(np.cos(beta) * np.cos(theta)
                            + np.sin(beta) * np.cos(phi) * np.sin(theta))
    local_phi = np.angle(np.cos(beta) * np.sin(theta) * np.cos(phi) - np.sin(beta) * np.cos(theta)
                         + 1j * np.sin(phi) * np.sin(theta))
    loss = 12 * ((np.degrees(local_theta) - 90) / 65) ** 2 + 12 * (np.degrees(local_phi) / 65) ** 2
    phase = np.pi * (np.cos(local_theta) - np.cos(np.radians(90 + steer_deg)))
    array = abs(np.exp(1j * phase * np.arange(8)).sum()) ** 2 / 8
    return 8 - min(loss, 30) + 10 * np.log10(max(array, 8 / 100))


class Antennas(Case):
    def scenario(self, antenna, directions=((0, 0), (90, 0))):
        nodes = [{"id": f"p{i}", "position": list(100 * unit(*direction) + [0, 0, 200])}
                 for i, direction in enumerate(directions)]
        return self.scenario_path(ferry(
            nodes=nodes, slot_s=100,
            transfers=[{"id": "t", "from": "p0", "to": "p1", "size_mbit": 1}],
            protected=[{"id": "mast", "position": [0, 0, 200], "antenna": antenna}]))

    def gains(self, antenna, directions):
        self.done = self.run_command("channel", self.scenario(antenna, directions))
        free_space_db = -20 * np.log10(4 * np.pi * 100 * 3.5 / 0.299792458)
        return [float(row["gain_db"]) - free_space_db for row in rows(self.done.stdout)
                if row["to"] == "mast"]

    def test_mechanical_tilt_rotates_the_pattern(self):
        directions = list(itertools.product([0, 30, 60, 100, 170, 290], [-40, -6, 1, 8, 25, 80]))
        for azimuths, tilt, steer in [([0, 120, 240], 6, 0), ([40], 15, 4), ([300], -10, 0)]:
            antenna = {"azimuth_deg": azimuths, "elements": 8, "downtilt_deg": tilt,
                       "electrical_tilt_deg": steer}
            expected = [max(tr_38901_db(*direction, azimuth, tilt, steer) for azimuth in azimuths)
                        for direction in directions]
            np.testing.assert_allclose(self.gains(antenna, directions), expected, atol=0.001)

    def test_a_dish_is_narrow_both_ways_or_gets_a_note(self):
        dish = json.loads((PROJECT / "tests/faults/radio/dish.json").read_text())
        self.assertIn("vertical_beamwidth_deg",
                      self.run_command("channel", self.scenario_path(dish)).stderr)
        antenna = {**dish["nodes"][0]["antenna"], "vertical_beamwidth_deg": 8}
        gains = self.gains(antenna, [(90, 0), (94, 0), (90, 4), (75, 0), (90, 15)])
        np.testing.assert_allclose(gains, [24, 21, 21, -6, -6], atol=0.001)
        self.assertEqual(self.done.stderr, "")

    def test_a_data_sheets_gain_with_elements_gets_a_note(self):
        self.gains({"azimuth_deg": 0, "gain_dbi": 17, "elements": 8}, [(0, 0), (9, 0)])
        self.assertIn('"mast" probably has its gain counted twice', self.done.stderr)

    def test_a_pattern_file(self):
        """17 dBi; 3 dB down at 30 degrees right and 40 left; a beam 20 degrees high, 5 down."""
        antenna = {"pattern": str(SAMPLES / "panel.msi"), "azimuth_deg": 90}
        expected = {(90, -5): 17, (120, -5): 14, (50, -5): 14, (90, 5): 14, (90, -2.5): 16.625,
                    (90, 60): -5, (270, 0): -11.75, (180, 60): -13}
        np.testing.assert_allclose(self.gains(antenna, expected), [*expected.values()], atol=0.01)
        antenna.update(downtilt_deg=10, gain_dbi=15)
        np.testing.assert_allclose(self.gains(antenna, [(90, -15), (90, -5)]), [15, 12], atol=0.01)

    def test_the_ways_in_which_vendors_write_it(self):
        head, cuts = PANEL.split("HORIZONTAL")
        for text in [PANEL.replace("14.85 dBd", "17dBi"), PANEL.replace(".", ",").lower(),
                     PANEL.replace("\t14.85 dBd", " (dBi) 17"), PANEL.replace("\t72", ""),
                     head + "HORIZONTAL" + cuts.replace(".0\t", " -"), PANEL.replace(" dBd", "")]:
            self.write("a.msi", text)
            gains = self.gains({"pattern": "a.msi", "azimuth_deg": 0}, [(30, -5), (0, 5)])
            np.testing.assert_allclose(gains, [14, 14], atol=0.01)
        self.assertIn("taken as dBd", self.done.stderr)

    def test_cuts_that_both_miss_the_peak_lose_it_once(self):
        self.write("a.msi", "GAIN 5 dBi\nHORIZONTAL\n0 2\n180 3\nVERTICAL\n0 2\n90 0\n270 9\n")
        np.testing.assert_allclose(self.gains({"pattern": "a.msi"}, [(0, 0), (0, -45)]), [3, 4],
                                   atol=0.001)

    def test_refusals(self):
        for text, cause in [(PANEL.rsplit("345.0", 1)[0], "VERTICAL has 69 of its 72 rows"),
                            (PANEL.replace("15.0\t0.75", "15.0\tx"), "a.msi: line 10: a row must"),
                            (PANEL.replace("GAIN", "GIAN"), "GAIN is missing"),
                            (PANEL + PANEL, "a second pattern"), ("id,x\n1,2", "is this an MSI")]:
            self.write("a.msi", text)
            self.refused(["channel", self.scenario({"pattern": "a.msi", "azimuth_deg": 0})], cause)
        self.write("a.msi", PANEL)
        for antenna, cause in [({"pattern": "a.msi"}, '"azimuth_deg" is missing'),
                               ({"pattern": "a.msi", "elements": 8}, 'leave out "elements"'),
                               ({"tracking": True}, "only a node of the fleet")]:
            self.refused(["channel", self.scenario(antenna)], cause)
