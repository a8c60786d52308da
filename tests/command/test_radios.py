"""Radios with modes, power steps, acknowledgements and guard times."""
import json
import math
import shutil

from support import CASES, DEMO, EXPECTED, Case, ferry, hops, rows

TABLE = [[3, 5], [10, 20]]


def wifi(**keys):
    scenario = ferry()
    scenario["radio"].update({"bandwidth_mhz": 20, "rates": "802.11ac", "max_power_dbm": 30,
                              **keys})
    return scenario


class Pair(Case):
    """Two nodes, 90 dB from each other and from a mast, with a noise of -90 dBm. So a power in dBm
    is also an SNR in dB, and 90 dB above the interference."""

    def pair(self, size_mbit=100, links=("0,a,b,-90,",), **radio):
        self.write("links.csv", "\n".join(["time_s,from,to,gain_db,kappa", *links, "0,a,mast,-90,",
                                           "0,b,mast,-90,"]))
        return {"skyferry": 1, "horizon_s": 10, "slot_s": 1,
                "radio": {"bandwidth_mhz": 10, "noise_dbm": -90, "rates": TABLE, **radio},
                "radio_map": {"type": "links", "file": "links.csv"},
                "nodes": [{"id": "a"}, {"id": "b"}], "protected": [{"id": "mast"}],
                "transfers": [{"id": "t", "from": "a", "to": "b", "size_mbit": size_mbit}]}

    def schedule(self, scenario="scenario.json"):
        return rows(self.run_command("export", scenario, "plan.json", "--format",
                                     "schedule").stdout)


class ClosedForms(Pair):
    def test_the_lowest_mode_that_is_fast_enough(self):
        self.assertAlmostEqual(self.dbm(self.pair(49)), -87, delta=1e-4)
        self.assertAlmostEqual(self.dbm(self.pair(51)), -80, delta=1e-4)
        self.assertEqual(self.plan(self.pair(201), status=1)["status"], "infeasible")

    def test_steps_minimum_and_one_fixed_power(self):
        for radio, dbm in [({"power_step_db": 4}, -78), ({"min_power_dbm": 13}, -77),
                           ({"min_power_dbm": 20}, -70),
                           ({"min_power_dbm": 13, "power_step_db": 4}, -74)]:
            self.assertAlmostEqual(self.dbm(self.pair(max_power_dbm=20, **radio)), dbm, delta=1e-4)

    def test_round_numbers_reach_a_threshold(self):
        scenario = self.pair(max_power_dbm=10, min_power_dbm=10)
        plan = self.plan(scenario, "--objective", "time", "--limit-dbm", -80)
        self.assertAlmostEqual(plan["objective"]["value"], 5, delta=1e-6)

    def test_the_way_back_can_set_the_level(self):
        scenario = self.pair(links=["0,a,b,-90,", "0,b,a,-100,"], acknowledged=True)
        scenario["nodes"][0]["noise_dbm"] = -88
        self.assertAlmostEqual(self.dbm(scenario), -90 + 3 + 10 + 2, delta=1e-4)
        row, = self.schedule()
        self.assertEqual((row["mode"], row["power_dbm"], row["ack_power_dbm"]), ("1", "10", "15"))

    def test_guard_time_and_silence_have_no_rows(self):
        scenario = self.pair(links=["0,a,b,-90,", "2,a,b,-200,", "4,a,b,-90,"], guard_s=0.25)
        hop, = hops(self.plan(scenario))
        self.assertEqual(len(hop["windows"]), 1)
        self.assertIn([2, None], hop["power_dbm"])
        self.assertEqual([(row["start_s"], row["end_s"], row["ack_power_dbm"])
                          for row in self.schedule()], [("0.25", "2", ""), ("4", "7.25", "")])
        del scenario["radio"]["guard_s"]
        self.assertEqual(len(hops(self.plan(scenario))[0]["windows"]), 2)

    def test_no_more_power_than_the_top_mode_needs(self):
        """The mast hears the sender far less from 9 s on, and the link has Rayleigh fading."""
        scenario = self.pair(70, links=["0,a,b,-90,1"], acknowledged=True)
        self.write("links.csv", self.read("links.csv") + "\n9,a,mast,-190,\n9,b,mast,-190,\n")
        self.plan(scenario)
        last = self.schedule()[-1]
        needed_dbm = 10 - 10 * math.log10(-math.log(0.999))
        self.assertAlmostEqual(float(last["power_dbm"]), needed_dbm, delta=0.011)
        self.assertAlmostEqual(float(last["ack_power_dbm"]), needed_dbm - 7, delta=0.021)


class Reference(Pair):
    def test_cases(self):
        for name in ["radio-table", "radio-steps", "radio-acknowledged", "radio-ack-modes"]:
            for method in ["auto", "brute"]:
                plan = self.plan(CASES / name / "scenario.json", "--method", method)
                self.assertEqual(plan["status"], "optimal")
                self.assertAlmostEqual(plan["interference_dbm"], EXPECTED[name]["optimum"],
                                       delta=0.01)

    def test_the_examples_schedule_is_short(self):
        shutil.copytree(DEMO.parent, self.folder, dirs_exist_ok=True)
        scenario = json.loads(DEMO.read_text())
        for preset in ["802.11n", "802.11ac", "lte"]:
            scenario["radio"].update(rates=preset, power_step_db=1)
            self.plan(scenario)
            schedule = self.schedule()
            self.assertLessEqual(len(schedule), 200)
            self.assertTrue(all(row["power_dbm"].lstrip("-").isdigit() for row in schedule))
            self.assertEqual(bool(schedule[0]["ack_power_dbm"]), preset != "lte")
            moved = sum((float(row["end_s"]) - float(row["start_s"])) * float(row["rate_mbps"])
                        for row in schedule if row["to"] == "lab")
            self.assertAlmostEqual(moved, 800, delta=0.01)

    def test_confidence(self):
        for keys in [{}, {"power_step_db": 2, "guard_s": 0.5}]:
            plan = self.plan(wifi(**keys), "--confidence", 0.9)
            self.assertGreater(plan["confidence_cost_db"], 0)
            self.assertLess(plan["confidence_cost_db"], 4)
            self.run_command("simulate", "scenario.json", "plan.json", "-o", "runs.json")
            runs = json.loads(self.read("runs.json"))
            self.assertGreater(runs["whole_probability"], 0.88)
            self.assertLess(runs["exceed_fraction"], 0.0115)

    def test_a_time_limit_keeps_the_confidence(self):
        self.plan(wifi(), "--confidence", 0.9, "--time-limit-s", 600)
        self.run_command("simulate", "scenario.json", "plan.json", "-o", "runs.json")
        self.assertGreater(json.loads(self.read("runs.json"))["whole_probability"], 0.88)


class LinuxPowers(Pair):
    NOTE = "Linux sets Wi-Fi only to whole dBm from 0 up"

    def notes(self, gain_db, **radio):
        """Whether planning and each export have the note. MCS 0 is enough, and needs 4.1 dB."""
        self.plan(self.pair(10, [f"0,a,b,{gain_db},"], **{
            "bandwidth_mhz": 20, "rates": "802.11n", "max_power_dbm": 20, **radio}))
        export = ["export", "scenario.json", "plan.json", "--format"]
        return {self.NOTE in done.stderr for done in [
            self.done, self.run_command(*export, "schedule"),
            self.run_command(*export, "nodes", "-o", "nodes")]}

    def test_a_fraction_or_a_negative_power_gets_a_note(self):
        self.assertEqual(self.notes(-90), {True})
        self.assertEqual(self.notes(-80, power_step_db=1), {True})
        self.assertIn("this plan has -5;", self.done.stderr)
        self.assertEqual(self.notes(-80, power_step_db=1, min_power_dbm=0), {False})
        self.assertEqual(self.notes(-80, rates="lte"), {False})


class ReplayFolder(Pair):
    EXPORT = ["export", "scenario.json", "plan.json", "--format", "replay", "-o", "out"]

    def test_it_holds_the_radio_the_times_and_the_gains_in_use(self):
        scenario = self.pair(10, ["0,a,b,-90,4", "0,b,a,-93,"], bandwidth_mhz=40, rates="802.11n",
                             ack_rate="lowest", sensitivity_dbm=-85, fade_s=0.03)
        scenario["nodes"][1]["noise_dbm"] = -92
        scenario["transfers"][0].update(release_s=3, deadline_s=4)
        self.plan(scenario)
        self.run_command(*self.EXPORT)
        replay = json.loads(self.read("out/replay.json"))
        self.assertEqual(replay["wifi"], {
            "rates": "802.11n", "ack_rate": "lowest", "bandwidth_mhz": 40, "sensitivity_dbm": -85,
            "noise_dbm": {"a": -90, "b": -92}})
        self.assertEqual(replay["transfers"], [{"id": "t", "pieces": [{
            "hops": [{"from": "a", "to": "b"}], "size_mbit": 10, "sent_mbit": 0, "release_s": 3,
            "deadline_s": 4}]}])
        self.assertEqual(rows(self.read("out/schedule.csv")), self.schedule())
        self.assertEqual(self.read("out/channel.csv").split(), [
            "time_s,from,to,gain_db,kappa,fade_s", "3,a,b,-90,4,0.03", "3,b,a,-93,inf,0.03"])

    def test_another_radio_is_refused(self):
        self.plan(self.pair())
        self.refused(self.EXPORT, "the replay flies only Wi-Fi")
        scenario = self.pair(10, bandwidth_mhz=20, rates="802.11n")
        scenario["nodes"][1]["rates"] = TABLE
        self.plan(scenario)
        self.refused(self.EXPORT, "a -> b has other rates")
        self.assertFalse((self.folder / "out").exists())


class Damage(Case):
    def rejected(self, change, *phrases):
        plan = self.plan(wifi(power_step_db=1, min_power_dbm=-30))
        change(hops(plan)[0])
        self.refused(["verify", "scenario.json", self.write("damaged.json", plan)], *phrases,
                     status=1)

    def test_the_plans_own_modes_and_acknowledgements_count(self):
        self.rejected(lambda hop: hop.update(mode=[[0, 8]]), "too few bits")
        self.rejected(lambda hop: hop.update(ack_power_dbm=[[0, -30]]), "too few bits")
        self.rejected(lambda hop: hop.update(ack_power_dbm=[[0, 30]]), "too much interference")

    def test_settings_that_the_radio_lacks(self):
        self.rejected(lambda hop: hop.update(mode=[[0, 9]]), "wrong mode")
        self.rejected(lambda hop: hop.update(power_dbm=[[0, 0.5]]), "not on its steps")
        self.rejected(lambda hop: hop.update(ack_power_dbm=[[0, -31]]), "too little power")
        self.rejected(lambda hop: hop.update(ack_power_dbm=[[0, 31]]), "too much power")

    def test_missing_settings(self):
        for key in ["power_dbm", "mode", "ack_power_dbm"]:
            self.rejected(lambda hop: hop.pop(key), "missing setting", key)

    def test_a_guard_time_that_the_plan_did_not_pay(self):
        self.plan(wifi())
        self.refused(["verify", self.write("slow.json", wifi(guard_s=2)), "plan.json"],
                     "too few bits", status=1)


class Contradictions(Case):
    def test_each_is_named(self):
        for keys, phrases in [
                ({"rates": [[3, 5], [3, 6]]}, ["radio.rates[1]", "must rise", "3 dB"]),
                ({"rates": [[3, 5], [4, 4]]}, ["radio.rates[1]", "must rise", "4 Mbit/s"]),
                ({"rates": [[3, 0]]}, ["radio.rates[0]", "rate must be"]),
                ({"rates": []}, ["radio.rates", "preset"]),
                ({"rates": [3, 5]}, ["radio.rates[0]", "[snr_db, mbps]"]),
                ({"rates": "wifi"}, ["radio.rates", "802.11ac"]),
                ({"bandwidth_mhz": 10}, ["802.11ac", "bandwidth_mhz", "not 10"]),
                ({"min_power_dbm": 31}, ["min_power_dbm (31) is above max_power_dbm (30)"]),
                ({"power_step_db": 1, "max_power_dbm": None}, ["power_step_db", "max_power_dbm"]),
                ({"power_step_db": -1}, ["radio.power_step_db"]),
                ({"rates": None, "acknowledged": True}, ["acknowledged", "rates"]),
                ({"guard_s": 100}, ["guard_s", "horizon_s"])]:
            with self.subTest(keys):
                self.refused(["plan", self.scenario_path(wifi(**keys))], "scenario.json", *phrases)

    def test_a_nodes_own_maximum_below_the_minimum(self):
        scenario = wifi(min_power_dbm=10)
        scenario["nodes"][1]["max_power_dbm"] = 5
        self.refused(["plan", self.scenario_path(scenario)], "nodes[1]", "min_power_dbm (10)")

    def test_options(self):
        for keys, key in [({}, "rates"), ({"rates": None, "power_step_db": 1}, "power_step_db"),
                          ({"rates": None, "min_power_dbm": 0}, "min_power_dbm")]:
            self.refused(["plan", self.scenario_path(wifi(**keys)), "--power", "adaptive"],
                         "adaptive", key)
        self.refused(["plan", self.scenario_path(wifi()), "--capacity", "bound"], "--capacity",
                     "rates")
        self.assertEqual(self.plan(wifi(), "--exceed", 0.05)["options"]["power"], "scheduled")
