"""The generator, sweeps and the simulator."""
import hashlib
import itertools
import json
import math
import os
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

from support import SKYFERRY, Case, ferry, rows

STUDY = {"skyferry": 1, "seeds": 25,
         "parameters": {"horizon_s": [5, 20], "towers": {"uniform": [1, 9]},
                        "size_mbit": {"from": 10, "to": 30, "step": 20}},
         "methods": ["auto", "paper", {"name": "=two", "method": "aggregate", "split": 2}]}
MPI_PROGRAM = Path(SKYFERRY).with_name("skyferry-mpi")


class Generate(Case):
    def test_a_seed_fixes_the_file(self):
        # This digest must hold on every platform and in every release.
        text = self.run_command("generate", "--seed", 7, "--drones", 10, "--transfers", 4).stdout
        self.assertEqual(hashlib.sha256(text.encode()).hexdigest()[:16], "f8d977a30cf669bd")

    def test_the_setting(self):
        scenario = json.loads(self.run_command(
            "generate", "--side-m", 1000, "--drones", 12, "--towers", 20, "--transfers", 7).stdout)
        east = {name: [node["position"][0] for node in scenario["nodes"] + scenario["protected"]
                       if node["id"].startswith(name)] for name in ["source", "sink", "tower"]}
        self.assertTrue(max(east["source"]) < 150 and min(east["sink"]) > 850)
        self.assertTrue(300 < min(east["tower"]) < max(east["tower"]) < 700)
        self.assertEqual(len({(t["from"], t["to"]) for t in scenario["transfers"]}), 7)
        tracks = [node["track"] for node in scenario["nodes"] if "track" in node]
        self.assertEqual(len(tracks), 12)
        for track in tracks:
            speed = math.dist(track[1][1:], track[2][1:]) / (track[2][0] - track[1][0])
            self.assertTrue(4.9 < speed < 20.1)

    def test_any_pairs_leave_the_fleet_as_it_is(self):
        one = json.loads(self.run_command("generate").stdout)
        many = json.loads(self.run_command("generate", "--pairs", "any", "--transfers", 42).stdout)
        self.assertEqual({**many, "transfers": many["transfers"][:1]}, one)
        self.assertEqual(sorted((t["from"], t["to"]) for t in many["transfers"]),
                         sorted(itertools.permutations([node["id"] for node in one["nodes"]], 2)))
        self.refused(["generate", "--pairs", "any", "--layout", "city"], "needs --layout paper")

    def test_methods_refuse_what_they_cannot_do(self):
        self.run_command("generate", "--drones", 11, "-o", "big.json")
        self.refused(["plan", "big.json", "--method", "brute"], "11 relays are too many")
        self.refused(["plan", "big.json", "--method", "paper", "--split", "stream"], "stream")


class Sweep(Case):
    def setUp(self):
        super().setUp()
        self.write("study.json", STUDY)

    def sweep(self, *options):
        self.run_command("sweep", "study.json", "-o", "rows.csv", *options)
        self.assertEqual(list(self.folder.glob("*.partial*")), [])
        return self.read("rows.csv")

    def interrupt(self, how):
        process = subprocess.Popen([SKYFERRY, "sweep", "study.json", "-o", "rows.csv"],
                                   cwd=self.folder, stderr=subprocess.DEVNULL)
        journal = self.folder / "rows.csv.partial-0"
        size = journal.stat().st_size if journal.exists() else 0
        while process.poll() is None and not (
                journal.exists() and journal.stat().st_size > size + 400):
            time.sleep(0.001)
        process.send_signal(how)
        process.wait()
        return journal

    def test_every_way_gives_the_same_rows(self):
        expected = self.sweep("--threads", 1)
        self.assertEqual([int(row["run"]) for row in rows(expected)], list(range(300)))
        self.assertEqual(self.sweep("--threads", 2), expected)
        shards = [row for i in range(3) for row in rows(self.sweep("--shard", f"{i}/3"))]
        self.assertEqual(sorted(shards, key=lambda row: int(row["run"])), rows(expected))

        self.interrupt(signal.SIGINT)
        with self.interrupt(signal.SIGKILL).open("a") as journal:
            journal.write("299,25,half a r")
        self.assertEqual(self.sweep(), expected)

    def test_finished_rows_are_not_run_again(self):
        journal = self.interrupt(signal.SIGKILL)
        journal.write_text(journal.read_text().replace(",optimal,", ",kept,", 1))
        self.write("study.json", {**STUDY, "seeds": 3})
        self.refused(["sweep", "study.json", "-o", "rows.csv"], "another study")
        self.write("study.json", STUDY)
        self.assertEqual(self.sweep().count(",kept,"), 1)

    @unittest.skipUnless(MPI_PROGRAM.exists() and shutil.which("mpirun"), "MPI is not installed")
    def test_two_ranks(self):
        as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
        subprocess.run(["mpirun", *as_root, "--oversubscribe", "-n", "2", MPI_PROGRAM, "sweep",
                        "study.json", "-o", "mpi.csv"], cwd=self.folder, check=True, timeout=300,
                       env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0",
                            "OMPI_MCA_btl": "self,vader"})
        self.assertEqual(self.read("mpi.csv"), self.sweep())

    def test_a_row_is_what_the_commands_give(self):
        self.write("study.json", {**STUDY, "seeds": [4]})
        row = rows(self.sweep())[-1]
        self.assertEqual(row["method"], "'=two")
        self.run_command("generate", "--seed", 4, "--horizon-s", 20, "--size-mbit", 30,
                         "--towers", row["towers"], "-o", "one.json")
        self.assertAlmostEqual(self.dbm("one.json", "--method", "aggregate", "--split", 2),
                               float(row["interference_dbm"]), places=5)

    def test_a_scenario_file_and_refused_runs(self):
        self.write("mine.json", ferry(radio_map={"type": "model", "model": "umi", "seed": 1}))
        self.write("study.json", {"skyferry": 1, "scenario": "mine.json", "seeds": 2,
                                  "parameters": {"split": [1, "stream"]}, "methods": ["paper"],
                                  "simulate_runs": 5, "timing": True})
        table = rows(self.sweep())
        self.assertEqual([row["status"] for row in table], ["feasible"] * 2 + ["refused"] * 2)
        self.assertAlmostEqual(float(table[0]["interference_dbm"]),
                               self.dbm("mine.json", "--method", "paper"), places=5)
        self.assertNotEqual(table[0]["interference_dbm"], table[1]["interference_dbm"])

    def test_columns_say_what_ran(self):
        self.write("study.json", {"skyferry": 1, "parameters": {"capacity": "bound"}, "methods": [
            {"name": "direct"}, {"name": "own", "method": "direct", "capacity": "tight"}, "auto"]})
        table = rows(self.sweep())
        self.assertEqual([(row["capacity"], row["hops"] == "1") for row in table],
                         [("bound", True), ("tight", True), ("bound", False)])
        self.assertEqual((table[0]["status"], table[0]["lower_bound_dbm"]), ("feasible", ""))

    def test_a_changed_input_file_is_not_resumed_over(self):
        self.write("towers.csv", "x,y,z\n500,300,30\n")
        self.write("mine.json", ferry(protected=[{"file": "towers.csv"}]))
        self.write("study.json", {"skyferry": 1, "scenario": "mine.json", "seeds": 2})
        self.assertIn("the same row", self.run_command("sweep", "study.json").stderr)
        self.write("study.json", {"skyferry": 1, "scenario": "mine.json", "seeds": 100000})
        self.interrupt(signal.SIGKILL)
        self.write("towers.csv", "x,y,z\n500,200,30\n")
        self.refused(["sweep", "study.json", "-o", "rows.csv"], "another study")

    def test_any_number_of_a_scenario_varies(self):
        self.write("mine.json", ferry())
        places = {"radio.noise_dbm": [-97, -87], "protected[mast].position[1]": 350,
                  "nodes[1].start_s": -5, "transfers[*].deadline_s": {"uniform": [70, 90]},
                  "horizon_s": 95, "size_mbit": 120, "radio_map.model": "rma-av"}
        self.write("study.json", {"skyferry": 1, "scenario": "mine.json", "parameters": places})
        table = rows(self.sweep())
        self.assertEqual([row["radio.noise_dbm"] for row in table], ["-97", "-87"])
        edited = ferry(horizon_s=95, radio_map={"type": "model", "model": "rma-av"})
        edited["protected"][0]["position"][1] = 350
        edited["nodes"][1]["start_s"] = -5
        edited["transfers"][0].update(size_mbit=120,
                                      deadline_s=float(table[0]["transfers[*].deadline_s"]))
        quiet, noisy = (float(row["interference_dbm"]) for row in table)
        self.assertAlmostEqual(quiet, self.dbm(edited), places=5)
        self.assertAlmostEqual(noisy - quiet, 10, places=3)  # the same SNR needs 10 dB more

    def test_generated_and_inline_scenarios_vary_too(self):
        for scenario in [{}, {"scenario": ferry()}]:
            self.write("study.json", {"skyferry": 1, **scenario,
                                      "parameters": {"radio.noise_dbm": [-90, -93]}})
            noisy, quiet = (float(row["interference_dbm"]) for row in rows(self.sweep()))
            self.assertAlmostEqual(noisy - quiet, 3, places=3)

    def test_a_switch_of_the_scenario_varies(self):
        self.write("study.json", {"skyferry": 1, "scenario": ferry(),
                                  "parameters": {"nodes[drone].relay": [True, False]}})
        self.assertEqual([(row["nodes[drone].relay"], row["hops"]) for row in rows(self.sweep())],
                         [("true", "2"), ("false", "1")])

    def test_bad_places(self):
        for place, phrase in [("radio.noise_db", 'mean "noise_dbm"'),
                              ("raido.noise_dbm", '"raido" is not there'),
                              ("nodes[3].start_s", '"nodes[3]" is not there'),
                              ("nodes['1'].start_s", "is not there"),
                              ("nodes.start_s", "is a list"), ("radio[0]", "is not a list"),
                              ("horizon_s.x", "is not an object"), ("nodes[1", "is not a place"),
                              ("radio..x", "is not a place"), ("nodes[0]x", "is not a place"),
                              ("radio_map.seed", "seeds")]:
            study = {"skyferry": 1, "scenario": ferry(), "parameters": {place: 1}}
            self.refused(["sweep", self.write("bad.json", study)], "bad.json", phrase)

    def test_bad_studies(self):
        for change, phrase in [({"parameters": {"horizon": [1]}}, 'mean "horizon_s"'),
                               ({"parameters": {"towers": [2.5]}}, "parameters.towers[0]"),
                               ({"methods": ["auto", "auto"]}, "twice"),
                               ({"seeds": {"from": 3, "to": 1}}, "upward"),
                               ({"parameters": {"exceed": 0.1}}, "--exceed needs --power"),
                               ({"methods": [{"name": "f", "function": 1}]}, "only a program"),
                               ({"seeds": 2000000}, "limit")]:
            self.refused(["sweep", self.write("bad.json", {**STUDY, **change})], "bad.json", phrase)


class Simulate(Case):
    def simulate(self, *options):
        return json.loads(self.run_command(
            "simulate", "scenario.json", "plan.json", "-o", "-", *options).stdout)

    def test_rayleigh_fading_against_its_closed_form(self):
        # With Rayleigh fading to the receiver and one tower, E[ln(1 + s X / Y)] = s ln s / (s - 1).
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n0,a,b,-80,1\n"
                   "0,a,mast,-90,1\n0,b,mast,-90,1\n0,drone,mast,-90,1\n")
        plan = self.plan(ferry(radio_map={"type": "links", "file": "links.csv"}))
        snr = 10 ** ((plan["interference_dbm"] + 10 + 97) / 10)
        result = self.simulate("--runs", 400)
        expected = snr * math.log(snr) / (snr - 1) / math.log1p(snr)
        low, high = result["delivered_fraction_interval"]
        self.assertAlmostEqual(result["delivered_fraction"], expected, delta=high - low)
        self.assertEqual(result["exceed_fraction"], 0)
        self.assertAlmostEqual(result["protected"][0]["peak_dbm"], plan["interference_dbm"])

    def test_default_slots_follow_the_rows_of_a_links_map(self):
        self.write("links.csv", "time_s,from,to,gain_db,kappa\n10.25,a,b,-80,\n10.5,a,b,-inf,\n"
                   "0,a,mast,-90,\n0,b,mast,-90,\n0,drone,mast,-90,\n")
        scenario = ferry(radio_map={"type": "links", "file": "links.csv"})
        scenario.pop("slot_s", None)
        scenario["transfers"][0]["size_mbit"] = 2.5  # one bit per hertz, so an SNR of 0 dB
        self.assertAlmostEqual(self.dbm(scenario), -107, places=3)
        self.assertAlmostEqual(self.simulate("--runs", 2)["delivered_fraction"], 1, places=4)
        self.plan(scenario, "--slot-s", 4, status=1)
        self.assertIn("rows start inside slots", self.done.stderr)

    def test_seeds_repeat_at_any_thread_count(self):
        self.plan(ferry())
        first = self.simulate("--runs", 70, "--threads", 1)
        self.assertEqual(self.simulate("--runs", 70, "--threads", 2), first)
        self.assertNotEqual(self.simulate("--runs", 70, "--seed", 2)["delivered_fraction"],
                            first["delivered_fraction"])
