"""The figures inside a report, against closed forms. tests/browser checks what the page shows."""
import json
import math

from streets import NOISE_DBM, SHARED, fading, loss_db, street
from support import CASES, PROJECT, Case, ferry, hops, report_data, wall

EULER_DB = 10 * math.log10(math.e) * 0.5772157  # a Rayleigh signal's mean over its geometric mean


def sum_dbm(values):
    return 10 * math.log10(sum(10 ** (value / 10) for value in values))


def step_at(steps, time_s):
    return [value for start_s, value in steps if start_s <= time_s][-1]


class Report(Case):
    def report(self, scenario, *options, status=0):
        self.planned = self.plan(scenario, "--report", "report.html", *options, status=status)
        return report_data(self.read("report.html"))

    def heard(self, data, time_s):
        """By protected node."""
        exposure = data["exposure"]
        (values,) = [values for start_s, end_s, _, *values in exposure["samples"]
                     if start_s <= time_s < end_s]
        return {data["sites"][site]["id"]: dbm
                for (site, _, _), dbm in zip(exposure["peaks"], values, strict=True)}

    def test_senders_add_up_at_protected_nodes_and_at_each_other(self):
        scenario = fading(street(), 1)
        data = self.report(scenario, *SHARED)
        at = {site["id"]: site["position"] for site in scenario["nodes"] + scenario["protected"]}
        crowded = 0
        for _, _, _, receiver, _, _, _, _, *samples in data["windows"]:
            start_s, end_s, _, _, _, snr_db, _ = samples[0]
            time_s, to = (start_s + end_s) / 2, data["sites"][receiver]["id"]
            on_air = [hop for hop in hops(self.planned)
                      if any(start <= time_s < end for start, end in hop["windows"])]

            def received(hop, site):
                return step_at(hop["power_dbm"], time_s) - loss_db(at[hop["from"]], at[site])

            for tower, dbm in self.heard(data, time_s).items():
                self.assertAlmostEqual(dbm, sum_dbm(received(hop, tower) for hop in on_air),
                                       delta=0.06)
            (own,) = [hop for hop in on_air if hop["to"] == to]
            others = [received(hop, to) for hop in on_air if hop is not own]
            self.assertAlmostEqual(snr_db, received(own, to) - sum_dbm([NOISE_DBM, *others]),
                                   delta=0.1)
            crowded += len(on_air) == 3
        self.assertGreater(crowded, 0)

    def test_without_fading_the_sum_meets_the_limit_and_never_passes_it(self):
        data = self.report(street(), *SHARED, "--split", "stream")
        self.assertAlmostEqual(data["exposure"]["peaks"][0][1], data["interference_dbm"],
                               delta=0.06)

    def test_a_node_takes_in_its_own_power_whatever_its_limit(self):
        scenario = street(pairs=1)
        scenario["protected"][0].update(limit_i_over_n_db=30, extra_protection_db=4)
        scenario["protected"].append({"id": "far", "position": [0, 4000, 30], "limit_dbm": -100})
        data = self.report(scenario, "--power", "scheduled", "--method", "direct")
        (hop,) = hops(self.planned)
        heard = self.heard(data, 5.1)
        for tower in scenario["protected"]:
            self.assertAlmostEqual(heard[tower["id"]], step_at(hop["power_dbm"], 5.1)
                                   - loss_db([0, 0, 30], tower["position"]), delta=0.06)
        tightest, other = data["exposure"]["accounts"]
        self.assertAlmostEqual(tightest["limit_dbm"] - tightest["worst_dbm"],
                               self.planned["headroom_db"], delta=0.01)
        self.assertEqual((tightest["unit"], other["unit"]), ("dB I/N", "dBm"))
        self.assertAlmostEqual(tightest["limit_dbm"] + tightest["unit_db"], 30 - 4)

    def test_adaptive_power_holds_one_protected_node_at_the_limit(self):
        data = self.report(fading(street(pairs=1), 1))
        self.assertAlmostEqual(self.heard(data, 5.1)["tower0"], data["interference_dbm"],
                               delta=0.06)
        _, _, _, power_dbm, *_ = data["windows"][0][8]
        self.assertAlmostEqual(power_dbm - loss_db([0, 0, 30], [100, -100, 30]) - EULER_DB,
                               data["interference_dbm"], delta=0.02)

    def test_the_louder_end_of_an_acknowledged_link_counts(self):
        scenario = street(pairs=1)
        scenario["radio"].update(rates=[[3, 5], [10, 20]], acknowledged=True)
        scenario["protected"].append({"id": "behind", "position": [0, 400, 30]})
        data = self.report(scenario, "--method", "direct", "--margin-db", 2)
        (hop,) = hops(self.planned)
        data_dbm, ack_dbm = hop["power_dbm"][0][1], hop["ack_power_dbm"][0][1]
        self.assertAlmostEqual(self.heard(data, 0.1)["behind"],
                               max(data_dbm - loss_db([0, 0], [0, 400]),
                                   ack_dbm - loss_db([0, 40], [0, 400])), delta=0.06)
        *_, snr_db, mode = data["windows"][0][8]
        self.assertAlmostEqual(snr_db, 10 + 2, delta=0.06)
        self.assertEqual(mode, 1)

    def test_a_long_plan_is_thinned_but_keeps_its_peak_and_its_data(self):
        data = self.report(ferry(slot_s=0.003), "--method", "direct")
        self.assertEqual((data["slots_per_sample"], data["exposure"]["merged"]), (2, True))
        self.assertAlmostEqual(data["exposure"]["peaks"][0][1], data["interference_dbm"],
                               delta=0.06)
        _, end_s, sent, *_ = data["windows"][0][-1]
        self.assertEqual((round(end_s, 3), sent), (100, 1))

    def test_relief_has_the_terrain_of_the_example(self):
        relief = self.report(PROJECT / "examples/hills/scenario.json")["relief"]
        elevations = [relief["origin_elevation_m"] + z for z in relief["values"] if z is not None]
        # make_terrain.py: valleys at 620 m, give or take 55, and a ridge of up to 280 m.
        self.assertAlmostEqual(max(elevations), 905, delta=15)
        self.assertAlmostEqual(min(elevations), 575, delta=15)

    def test_a_building_has_its_height(self):
        ((foot_z, roof_z, *corners),) = self.report(wall())["buildings"]
        self.assertEqual((foot_z, roof_z, len(corners)), (0, 200, 4))

    def test_the_transfer_at_fault_gets_its_gains(self):
        scenario = street(pairs=2)
        scenario["radio"]["max_power_dbm"] = 0
        scenario["transfers"][1]["size_mbit"] = 1e5
        fine, at_fault = self.report(scenario, status=1)["transfers"]
        self.assertEqual((fine["limiting"], at_fault["limiting"]), (False, True))
        self.assertNotIn("source_gain_db", fine)
        for key, metres in [("source_gain_db", math.hypot(5, 20)), ("direct_gain_db", 40),
                            ("sink_gain_db", math.hypot(5, 20))]:
            self.assertEqual(set(at_fault[key]), {round(-loss_db([0], [metres]), 1)})

    def test_rivals_of_a_shared_plan_send_one_at_a_time(self):
        rivals = self.report(street(), *SHARED, "--compare")["rivals"]
        dbm = {rival["method"]: rival["dbm"] for rival in rivals}
        self.assertAlmostEqual(dbm["auto"], self.dbm(street(), "--power", "scheduled"), delta=0.01)
        self.assertLess(dbm["this plan"], dbm["auto"] - 1)

    def test_rivals_name_their_routes(self):
        rivals = self.report(CASES / "tiny/scenario.json", "--compare")["rivals"]
        (transfer,) = json.loads((CASES / "tiny/scenario.json").read_text())["transfers"]
        self.assertEqual((rivals[-1]["method"], rivals[-1]["route"]),
                         ("direct", [transfer["from"], transfer["to"]]))

    def test_it_carries_the_warnings_about_the_plan(self):
        (note,) = self.report(street(pairs=1, mbit=3000))["notes"]
        self.assertIn("which few radios can", note)
        self.assertIn(note, self.done.stderr)

    def test_an_answer_without_a_plan_needs_its_own_scenario(self):
        self.plan(street(pairs=2), "--limit-dbm", -200, status=1)
        self.refused(["report", self.write("other.json", ferry()), "plan.json", "-o", "page.html"],
                     "blames the transfer", "other.json", status=1)

    def test_tile_addresses(self):
        for address in ["https://{s}.tiles.example/{z}/{x}/{y}{r}.png?key=</script>",
                        "tiles/{z}/{x}/{-y}.png"]:
            self.assertEqual(self.report(ferry(), "--tiles", address)["tiles"], address)
        command = ["report", "scenario.json", "plan.json", "-o", "page.html", "--tiles"]
        self.refused([*command, "https://tiles.example/"], "needs {z}, {x} and {y}")
        self.refused([*command, "https://tiles.example/{z}/{x}/{y}?k={key}"], '"{key}" cannot')
        self.refused([*command, "javascript:{z}{x}{y}"], "must start with https://")
        self.refused([*command, "{z}{x}{y}" + "a" * 2000], "longer than")
        self.refused(["plan", "scenario.json", "--tiles", "{z}/{x}/{y}"], "--tiles needs --report")
