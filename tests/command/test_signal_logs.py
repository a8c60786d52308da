"""Measurement logs as phones and scanners write them."""
from support import SAMPLES, Case, rows

LOGS = SAMPLES / "measurements"
FIT = ["--transmitter", "48,11,30", "--power-dbm", 15, "--carrier-ghz", 3.5, "-o", "tower.map"]
READINGS = [(row["lat"], row["lon"], int(row["rsrp"]))
            for row in rows((LOGS / "reference-measurements.csv").read_text())]


class Logs(Case):
    def gain(self, *arguments):
        self.notes = self.run_command("map", "fit", *arguments, *FIT).stderr
        answer = self.run_command("map", "query", "tower.map", LOGS / "query.csv").stdout
        return float(rows(answer)[0]["gain_db"])

    def log(self, header, row, name="log.csv"):
        """`row` makes the text of each reading from its number, place and RSRP."""
        lines = [row(i, *reading) for i, reading in enumerate(READINGS)]
        return self.write(name, "\n".join([header, *lines]))

    def assert_right(self, *arguments, offset_db=0):
        self.assertAlmostEqual(self.gain(*arguments), -81.2 + offset_db, delta=1)

    def test_logs_that_once_went_wrong(self):
        for name, phrase in [("reference-measurements", 'column "rsrp", at "lat", "lon"'),
                             ("neighbour-cells", "only cell 101"),
                             ("stuck-at-minus-24", "60 of 240 readings are impossible"),
                             ("rssi-instead-of-rsrp", 'column "Serving RSRP (dBm)"'),
                             ("packet-loss-as-path-loss", 'column "rsrp"')]:
            self.assert_right(LOGS / f"{name}.csv")
            self.assertIn(phrase, self.notes)

    def test_rsrp_under_any_name_beats_other_columns(self):
        for name in ["LTE_RSRP", "PCell RSRP [dBm]", "NR SS-RSRP (dBm)", "rsrpDbm"]:
            self.assert_right(self.log(
                f"lat;lon;height;RSSI;loss;Neighbour RSRP;{name}",
                lambda i, lat, lon, rsrp: f"{lat};{lon};50;{rsrp + 20};0;{rsrp - 15};{rsrp}"))
            self.assertIn(f'"{name}"', self.notes)

    def test_a_share_is_no_reading(self):
        self.log("lat,lon,height,Signal (%),Loss (%)", lambda i, *at: f"{at[0]},{at[1]},50,80,1")
        self.refused(["map", "fit", "log.csv", *FIT], "log.csv", "no column is named")

    def test_picking_a_cell(self):
        log = self.log("lat,lon,height,pci,eci,earfcn,rsrp", lambda i, lat, lon, rsrp: "\n".join([
            f"{lat},{lon},50,7.0,,1300,{rsrp - 12}", f"{lat},{lon},50,9,25601,1300,{rsrp}",
            f"{lat},{lon},50,9,,6300,{rsrp - 20}"]))
        self.assert_right(log)
        self.assertRegex(self.notes, "cell 9 on channel 1300 .* is the strongest .* --cell: 7 ")
        self.assert_right(log, "--cell", 7, offset_db=-12)
        self.assert_right(log, "--cell", 25601)
        self.refused(["map", "fit", log, "--cell", 8, *FIT], 'cell "8"', "7 on channel 1300")
        self.refused(["map", "fit", LOGS / "reference-measurements.csv", "--cell", 8, *FIT],
                     "no column is named pci")
        other = self.log("lat,lon,height,pci,rsrp", lambda i, *at: f"{at[0]},{at[1]},50,4,-60",
                         "other.csv")
        self.assert_right(other, log, "--cell", 9)
        self.assertIn("other.csv: it has no reading of the cell", self.notes)

    def test_the_serving_cell_beats_a_stronger_one(self):
        self.assert_right(self.log("lat,lon,height,bssid,serving,rssi", lambda i, lat, lon, rsrp: (
            f"{lat},{lon},50,0A:01,false,{rsrp + 9}\n{lat},{lon},50,0A:02,true,{rsrp}")))
        self.assert_right("log.csv", "--cell", "0a:01", offset_db=9)

    def test_impossible_readings_even_if_they_are_most(self):
        for column, bad in [("rsrp", [-24]), ("rsrp", [-24, 0, 2147483647, -3]), ("rssi", [99]),
                            ("rx_power_dbm", [-24, 0])]:
            self.assert_right(self.log(
                f"lat,lon,height,{column}", lambda i, lat, lon, rsrp: "\n".join(
                    f"{lat},{lon},50,{value}" for value in [rsrp, *bad, *bad])))
            self.assertIn("impossible", self.notes)

    def test_loud_readings_of_an_uncalibrated_receiver_are_kept(self):
        self.gain(self.log("lat,lon,height,rsrp",
                           lambda i, lat, lon, rsrp: f"{lat},{lon},50,{rsrp + 42}"))
        self.assertNotIn("impossible", self.notes)

    def test_a_height_for_a_log_without(self):
        log = self.log("lat,lon,rsrp", lambda i, lat, lon, rsrp: f"{lat},{lon},{rsrp}")
        self.refused(["map", "fit", log, *FIT], "log.csv", "--height-m")
        expected = self.gain(LOGS / "reference-measurements.csv", "--height-m", 2)
        self.assertEqual(self.gain(log, "--height-m", 50), expected)
        phone = self.log("Timestamp\tLongitude\tLatitude\tNode\tCellID\tLevel\tLTERSSI\tAltitude",
                         lambda i, lat, lon, rsrp: f"{i}\t{lon}\t{lat}\t77\t1\t{rsrp}\t-50\t571")
        self.assertEqual(self.gain(phone, "--height-m", 50, "--cell", "77-1"), expected)
        self.assertIn('50 m in place of "Altitude"', self.notes)
