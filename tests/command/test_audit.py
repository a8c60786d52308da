"""Audits, against closed forms, simulation and logs that are made here."""
import itertools
import json
import math
import statistics
from datetime import datetime

import numpy as np

from support import SITE, Case, DataCase, ferry, report_data, rows, site_scenario

START = "2026-03-14T12:00:00Z"
START_UNIX_S = 1773489600
SENT = "node,start_utc,start_s,end_s,to,transfer,kind,power_dbm,file_bytes\n"


def hop(ends, window, dbm):
    return {"from": ends[0], "to": ends[1], "windows": [window], "power_dbm": [[0, dbm]]}


def draft(**routes):
    transfers = [{"id": name, "pieces": [{"hops": hops}]} for name, hops in routes.items()]
    return {"skyferry": 1, "transfers": transfers}


class Auditing(Case):
    def audit(self, *options, status=0):
        self.done = self.run_command("audit", "scenario.json", "plan.json", "-o", "audit.json",
                                     *options, status=status)
        return json.loads(self.read("audit.json"))


class Drafts(Auditing):
    def pose(self, plan, kappa="", mast=(), radio=(), **transfer):
        """10 MHz. A milliwatt gives each link an SNR of 1, and each tower -100 or -103 dBm."""
        gains = [("a,r", -90), ("r,b", -90), ("c,d", -90), ("c,r", -200), ("a,d", -200),
                 *((f"{node},mast", -100) for node in "arbcd"),
                 *((f"{node},far", -103) for node in "arbcd")]
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n" + "".join(
            f"0,{pair},{db},{kappa}\n" for pair, db in gains))
        transfers = [{"id": "t", "from": "a", "to": "b", "size_mbit": 100, **transfer},
                     {"id": "u", "from": "c", "to": "d", "size_mbit": 10}]
        self.write("scenario.json", ferry(
            radio={"bandwidth_mhz": 10, "noise_dbm": -90, **dict(radio)}, slot_s=1,
            radio_map={"type": "links", "file": "links.csv"}, nodes=[{"id": n} for n in "arbcd"],
            protected=[{"id": "mast", **dict(mast)}, {"id": "far"}], start_utc=START,
            transfers=transfers[:len(plan["transfers"])]))
        self.write("plan.json", plan)

    def test_closed_forms(self):
        three_mw = 10 * math.log10(3)  # 20 Mbit/s
        self.pose(draft(t=[hop("ar", [10, 30], 0), hop("rb", [40, 50], three_mw)]), release_s=4,
                  mast={"extra_protection_db": 2})
        audit = self.audit("--limit-dbm", -97, "--csv", "series.csv", status=1)
        mast, far = audit["protected"]
        self.assertAlmostEqual(audit["interference_dbm"], -100 + three_mw)
        self.assertAlmostEqual(audit["headroom_db"], 1 - three_mw)
        self.assertAlmostEqual(audit["energy_j"], 0.02 + 0.03)
        self.assertEqual((mast["over_limit_s"], far["over_limit_s"]), (10, 0))
        self.assertAlmostEqual(mast["limit_dbm"], -99)
        self.assertEqual([(e["from"], e["start_s"], e["end_s"]) for e in mast["excesses"]],
                         [("r", 40, 50)])
        np.testing.assert_allclose([audit["transfers"][0][key] for key in
                                    ["delivered_mbit", "arrival_s", "age_s"]], [100, 45, 41])
        self.assertEqual([(row["start_utc"], row["interference_dbm"], row["over_limit"])
                          for row in rows(self.read("series.csv")) if row["protected"] == "mast"],
                         [("2026-03-14T12:00:10.000Z", "-100.000", "false"),
                          ("2026-03-14T12:00:40.000Z", "-95.229", "true")])

    def test_only_what_exists_is_sent_and_forwarded(self):
        for route, transfer, mbit in [
                ([hop("ar", [0, 6], 0), hop("rb", [40, 90], 0)], {}, 60),
                ([hop("ar", [50, 60], 0), hop("rb", [0, 50], 0)], {}, 0),
                ([hop("ar", [0, 20], 0), hop("rb", [40, 90], 0)], {"produced_s": [0, 80]}, 25),
                ([hop("ar", [0, 20], 0)], {}, 0),
                ([hop("ar", [0, 20], 0), hop("rb", [40, 90], 0)], {"deadline_s": 49}, 100)]:
            self.pose(draft(t=route), **transfer)
            self.assertAlmostEqual(self.audit(status=1)["transfers"][0]["delivered_mbit"], mbit, 4)

    def test_powers_alone_get_the_best_mode(self):
        self.pose(draft(t=[hop("ar", [0, 40], 7), hop("rb", [50, 90], 11)]),
                  radio={"rates": [[0, 2], [6, 5], [10, 8], [20, 50]]})
        self.assertAlmostEqual(self.audit()["transfers"][0]["arrival_s"], 50 + 100 / 8)

    def test_rayleigh_fading_alone_and_in_a_sum(self):
        route = [hop("ar", [0, 10], 0), hop("rb", [40, 90], 0)]
        self.pose(draft(t=route), kappa=1)
        audit = self.audit(status=1)
        self.assertAlmostEqual(audit["interference_dbm"], -100 + 10 * math.log10(math.log(100)), 3)
        self.assertAlmostEqual(audit["transfers"][0]["delivered_mbit"], 59.63474 / math.log(2), 2)
        self.pose(draft(t=route, u=[hop("cd", [5, 9], 0)]), kappa=1)
        two_dbm = -100 + 10 * math.log10(6.63835)  # where (1 + x) exp(-x) is 0.01
        audit = self.audit("--limit-dbm", two_dbm - 0.05, status=1)
        self.assertAlmostEqual(audit["interference_dbm"], two_dbm, delta=0.01)
        self.assertEqual(audit["protected"][0]["over_limit_s"], 4)

    def test_adaptive_power_holds_the_strongest_tower_at_the_level(self):
        """The ratio of two Rayleigh fades passes 99 in 1% of the time."""
        self.pose(draft(t=[]), kappa=1, mast={"extra_protection_db": 27})
        level_dbm = self.dbm("scenario.json")
        mast, far = self.audit()["protected"]
        self.assertAlmostEqual(mast["peak_dbm"], level_dbm - 27)
        self.assertAlmostEqual(far["peak_dbm"], level_dbm - 30 + 10 * math.log10(99), delta=0.05)

    def test_a_licence_counts_by_channel_and_active_time(self):
        """The mast's noise is -99 dBm. It hears the second channel in full, from 20 to 44.5 s."""
        route = [{**hop("ar", [10, 30], 0), "channel_ghz": 2},
                 {**hop("rb", [40, 60], 0), "channel_ghz": 2.2}]
        mast = {"carrier_ghz": 2.2, "bandwidth_mhz": 10, "limit_i_over_n_db": -6}
        second_dbm = -100 - 20 * math.log10(1.1)
        self.pose(draft(t=route), radio={"channels_ghz": [2, 2.2]},
                  mast={**mast, "active_s": [20, 44.5]})
        self.refused(["audit", "scenario.json", "plan.json"], '"far" has none')
        tower = self.audit("--limit-dbm", -90, "--csv", "series.csv", status=1)["protected"][0]
        self.assertEqual((tower["unit"], tower["over_limit_s"]), ("dB I/N", 4.5))
        np.testing.assert_allclose([tower["peak"], tower["limit_dbm"]], [second_dbm + 99, -105])
        first = rows(self.read("series.csv"))[0]
        self.assertEqual((first["start_s"], first["interference_dbm"]), ("20.000000", "-125.000"))
        self.write("sent.csv", "node,start_s,end_s,to,transfer,power_dbm,channel_ghz\n"
                               "a,10,30,r,t,0,2.2")
        logged = self.audit("--limit-dbm", -90, "--sent", "sent.csv", status=1)
        self.assertEqual(logged["protected"][0]["over_limit_s"], 14.5)

    def test_a_tracking_dish_points_away_from_the_mast(self):
        scenario = ferry(slot_s=100)
        scenario["nodes"][0]["antenna"] = {"tracking": True, "gain_dbi": 24, "beamwidth_deg": 8}
        self.scenario_path(scenario)
        self.write("plan.json", draft(t=[hop("ab", [0, 100], 10)]))
        loss_db = 20 * math.log10(4 * math.pi * math.hypot(500, 200, 28) * 3.5 / 0.299792458)
        fade_db = 10 * math.log10(37.566 / 20)  # 99% of a chi-square law, for a shape of 10
        self.assertAlmostEqual(self.audit()["interference_dbm"], 4 - loss_db + fade_db, 3)

    def test_logged_powers(self):
        self.pose(draft(t=[hop("ar", [10, 30], 0), hop("rb", [40, 50], 0)]))

        def log(*lines, day=14):
            self.write("sent.csv", SENT + "".join(
                f"{line[0]},2026-03-{day}T12:00:{line[1]}Z,{','.join(map(str, line[1:]))},0\n"
                for line in lines))
            return "--sent", "sent.csv", "--limit-dbm", -100

        first, second = ("a", 10, 20, "r", "t", "data", 0), ("a", 20, 30, "r", "t", "data", 0)
        self.audit(*log(first, second, ("r", 10, 30, "a", "t", "ack", 0)))
        self.assertIn('"r" covers only 10.00 to 30.00 s', self.done.stderr)
        audit = self.audit(*log(first, (*second[:-1], 6)), "--report", "page.html", status=1)
        self.assertIn("by 6.0 dB from a, at 20.00 to 30.00 s, 2026-03-14T12:00:20",
                      self.done.stdout)
        self.assertIn('no log is of "r"', self.done.stderr)
        self.assertEqual(audit["planned"]["protected"][0]["over_limit_s"], 0)
        self.assertEqual(report_data(self.read("page.html"))["charts"][0]["flown"],
                         [[10, 20, -100], [20, 30, -94], [40, 50, -100]])
        quiet = self.audit(*log(("a", 10, 30, "r", "t", "data", -10)), status=1)
        self.assertAlmostEqual(quiet["transfers"][0]["delivered_mbit"], 200 * math.log2(1.1))
        self.assertAlmostEqual(self.audit(*log(first))["energy_j"], 0.03)
        self.audit(*log())
        self.assertIn("has no lines", self.done.stderr)
        self.assertIn("As written", self.done.stdout)
        arguments = ["audit", "scenario.json", "plan.json"]
        self.refused([*arguments, *log(first, day=15)], "sent.csv", "another day")
        self.refused([*arguments, *log(("x", *first[1:]))], "sent.csv: line 2", 'unknown node "x"')
        self.refused([*arguments, *log(first), "--csv", "sent.csv"], "would overwrite")

    def test_a_draft_that_cannot_be_read_as_written(self):
        for route, cause in [([hop("ax", [0, 1], 0)], 'hop 1: unknown node "x"'),
                             ([{"from": "a", "to": "r", "windows": [[0, 1]]}], "neither power")]:
            self.pose(draft(t=route))
            self.refused(["audit", "scenario.json", "plan.json"], cause)
        self.write("plan.json", {"skyferry": 1, "transfers": [{"id": "t", "pieces": []}] * 2})
        self.refused(["audit", "scenario.json", "plan.json"], '"t" twice')


class Flights(Auditing):
    def setUp(self):
        super().setUp()
        self.scenario = ferry(start_utc=START, horizon_s=200, slot_s=1)
        self.scenario["nodes"][1]["track"].append([200, 0, 0, 40])
        self.plan(self.scenario, "--power", "scheduled")

    def log(self, late_s, span=range(201), clock="time_unix"):
        zero_s = START_UNIX_S if clock == "time_unix" else 0
        self.write("log.csv", f"{clock},x_m,y_m,height_m\n" + "".join(
            f"{zero_s + s + late_s},{1000 - abs(10 * s - 1000)},0,40\n" for s in span))
        return "--flown", "drone=log.csv"

    def test_a_late_drone_is_the_scenario_with_a_later_start(self):
        self.assertAlmostEqual(self.audit(*self.log(0))["nodes"][1]["late_s"], 0, 1)
        for late_s, clock in [(-60, "time_unix"), (25, "time_s"), (25, "time_unix")]:
            flown = self.audit(*self.log(late_s, clock=clock), status=1)
            self.assertAlmostEqual(flown["nodes"][1]["late_s"], late_s, 1)
        self.scenario["nodes"][1]["start_s"] = 25
        self.scenario_path(self.scenario)
        moved = self.audit(status=1)
        self.assertAlmostEqual(flown["interference_dbm"], moved["interference_dbm"], 4)
        self.assertGreater(flown["interference_dbm"], flown["planned"]["interference_dbm"] + 1)

    def test_the_schedule_has_utc(self):
        schedule = self.run_command("export", "scenario.json", "plan.json", "--format", "schedule")
        for row, end in itertools.product(rows(schedule.stdout), ["start", "end"]):
            self.assertAlmostEqual(datetime.fromisoformat(row[f"{end}_utc"]).timestamp(),
                                   START_UNIX_S + float(row[f"{end}_s"]), delta=0.00051)

    def test_a_plan_that_fails_is_shown_but_not_handed_to_radios(self):
        self.scenario["nodes"][1]["start_s"] = 25
        self.scenario_path({**self.scenario, "origin": {"lat": 0, "lon": 10}})
        self.refused(["report", "scenario.json", "plan.json", "-o", "page.html"], "fails", status=1)
        page = report_data(self.read("page.html"))
        self.assertIn("too few bits", page["findings"])
        self.assertNotIn("verdict", page)
        export = ["export", "scenario.json", "plan.json", "--format"]
        shown = json.loads(self.run_command(*export, "geojson", status=1).stdout)
        self.assertEqual(shown["description"], page["findings"])
        self.assertIn("fails its check</name>", self.run_command(*export, "kml", status=1).stdout)
        self.assertEqual(self.run_command(*export, "schedule", status=1).stdout, "")
        self.write("plan.json", self.read("plan.json").replace('"drone"', '"gone"'))
        self.assertEqual(self.run_command(*export, "kml", status=1).stdout, "")

    def test_a_part_of_a_log_is_not_a_drone_that_stands_still(self):
        for span in [range(30), range(120, 201)]:
            audit = self.audit(*self.log(0, span))
            self.assertIn("covers only part", self.done.stderr)
            self.assertAlmostEqual(audit["headroom_db"], 0, 2)
        arguments = ["audit", "scenario.json", "plan.json"]
        self.refused([*arguments, *self.log(86400)], "log.csv", "another day")
        self.refused([*arguments, "--flown", "dron=log.csv"], 'did you mean "drone"')

    def test_what_arrives_under_fading_is_what_a_simulation_finds(self):
        self.scenario["radio_map"] = {"type": "model", "model": "rma-av"}
        self.scenario["radio"]["noise_dbm"] += 6
        self.scenario_path(self.scenario)
        self.run_command("simulate", "scenario.json", "plan.json", "--runs", 300, "-o", "runs.json")
        self.assertAlmostEqual(self.audit(status=1)["transfers"][0]["delivered_mbit"] / 200,
                               json.loads(self.read("runs.json"))["delivered_fraction"], delta=0.01)


class LakeWheeler(Auditing, DataCase):
    def test_a_real_flight_of_a_real_mission(self):
        path = SITE / "flown/flown_50m.csv"
        log = rows(path.read_text())
        scenario = site_scenario()
        scenario["nodes"] = [scenario["nodes"][i] for i in (0, 1, 5)]
        del scenario["nodes"][1]["start_s"], scenario["horizon_s"]
        scenario.update(start_utc="2022-03-11T17:47:28.660Z", slot_s=2)
        self.plan(scenario, "--power", "scheduled")
        late_s = self.audit("--flown", f"survey={path}", status=1)["nodes"][1]["late_s"]
        self.assertLessEqual(len(self.done.stdout.splitlines()), 24)
        self.assertEqual(self.done.stdout.count("over it for"), 5)

        planned = np.array(self.track(scenario["nodes"][1]["flight"]))
        times_s = np.arange(0, planned[-1, 0], 0.2)
        lat, lon = (np.interp(times_s, planned[:, 0], planned[:, axis]) for axis in (1, 2))
        lags_s = [float(row["time_unix"]) - float(log[0]["time_unix"]) - times_s[np.argmin(
            np.hypot(lat - float(row["lat"]), lon - float(row["lon"])))]
            for row in log[:int(times_s[-1])] if float(row["alt_m"]) > 45]
        self.assertAlmostEqual(late_s, statistics.median(lags_s), delta=3)

        self.write("late.csv", "time_unix,lat,lon,alt_m\n" + "".join(
            f"{float(row['time_unix']) + 25},{row['lat']},{row['lon']},{row['alt_m']}\n"
            for row in log))
        later_s = self.audit("--flown", "survey=late.csv", status=1)["nodes"][1]["late_s"]
        self.assertAlmostEqual(later_s - late_s, 25, delta=1)
