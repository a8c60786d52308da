"""The packet-level replay, on schedules whose results can be worked out on paper."""
import json
import math
import random
import re
import subprocess
from pathlib import Path

from support import PROJECT, SKYFERRY, Case, ferry

REPLAY = Path(SKYFERRY).parent / "replay/skyferry-replay"
HEADER = "node,start_s,end_s,to,transfer,piece,power_dbm,rate_mbps,mode,ack_power_dbm"
# With this gain and noise, a power in dBm is also the SNR in dB.
GAIN_DB = NOISE_DBM = -100


def presets(name):
    """For each bandwidth, each mode's threshold, rate and threshold for acknowledgements."""
    source = (PROJECT / "src/scenario/radio_presets.c").read_text()
    tables = re.search(name + r"\[\] = (.*?);", source, re.S)[1]
    acks_db = re.search(r"STANDARD_ACK_DB\[\] = {(.*?)}", source)[1].split(",")
    return {mhz: [(float(snr), float(mbps), float(ack)) for (snr, mbps), ack
                  in zip(re.findall(r"{([-\d.]+), ([\d.]+)", modes), acks_db)]
            for mhz, modes in re.findall(r"{(\d+), \d+, {(.*?)}}", tables, re.S)}


def piece(mbit, route, **keys):
    return {"size_mbit": mbit, "hops": [{"from": a, "to": b} for a, b in zip(route, route[1:])],
            **keys}


def row(start_s, end_s, hop="ab", transfer="t", number=1, dbm=30, mode=3, ack_dbm=30):
    return f"{hop[0]},{start_s},{end_s},{hop[1]},{transfer},{number},{dbm},0,{mode},{ack_dbm}\n"


class Replay(Case):
    MODE_3_MBPS = 23.9  # 26 Mbit/s on the air, less 4.7% of headers and 3.6% between frames

    def replay(self, transfers, rows, *flags, kappa="", gains=None, pairs=None, carrier_ghz=None,
               status=0):
        """With a carrier, each row ends in its channel."""
        plan = {"options": {"slot_s": 0.2}, "transfers": [
            {"id": name, "pieces": pieces} for name, pieces in transfers.items()]}
        if carrier_ghz:
            plan["wifi"] = {"rates": "802.11ac", "bandwidth_mhz": 20, "ack_rate": "standard",
                            "noise_dbm": {}, "carrier_ghz": carrier_ghz}
        self.write("plan.json", plan)
        self.write("schedule.csv",
                   HEADER + (",channel_ghz\n" if carrier_ghz else "\n") + "".join(rows))
        self.write("channel.csv", "time_s,from,to,gain_db,kappa\n" + "".join(
            f"0,{pair[0]},{pair[1]},{(gains or {}).get(pair, GAIN_DB)},{kappa}\n"
            for pair in pairs or ["ab", "ac", "ad", "bc", "bd", "cd"]))
        self.done = subprocess.run(
            [REPLAY, "plan.json", "schedule.csv", "channel.csv", "--radio", "802.11ac",
             "--bandwidth-mhz", "20", "--noise-dbm", str(NOISE_DBM), "--runs", "1",
             "-o", "results.json", *map(str, flags)],
            cwd=self.folder, text=True, capture_output=True)
        self.assertEqual(self.done.returncode, status, self.done.stderr)
        return json.loads(self.read("results.json")) if status < 2 else None

    def fractions(self, *arguments, **options):
        return [transfer["delivered_fraction"]
                for transfer in self.replay(*arguments, **options)["transfers"]]

    def test_each_preset_mode_is_met_at_its_threshold_and_lost_3_db_below(self):
        for radio, name in [("802.11n", "WIFI_N"), ("802.11ac", "WIFI_AC")]:
            self.assertIn("40", presets(name))
            for mhz, modes in presets(name).items():
                # Each mode carries 25 Mbit, so that chance losses even out.
                transfers = {f"t{i}": [piece(25, "ab")] for i in range(len(modes))}
                rows = [row(10 * i, 10 * i + 25 / mbps, transfer=f"t{i}", dbm=snr_db, mode=i,
                            ack_dbm=ack_db) for i, (snr_db, mbps, ack_db) in enumerate(modes)]
                flags = ["--radio", radio, "--bandwidth-mhz", mhz, "--saturate", "--backoff"]
                with self.subTest(radio=radio, mhz=mhz):
                    for fraction in self.fractions(transfers, rows, *flags):
                        self.assertTrue(0.995 <= fraction < 1.06, fraction)
                    self.assertLess(max(self.fractions(transfers, rows, *flags, "--weaker-db", 3)),
                                    0.05)

    def carried(self, *flags, **settings):
        """The share of 1 Mbit that one long row carries."""
        return self.fractions({"t": [piece(1, "ab")]}, [row(0, 0.4, **settings)], *flags)[0]

    def test_no_frame_is_seen_below_4_db_or_the_sensitivity(self):
        self.assertEqual(self.carried(mode=0, dbm=4.05, ack_dbm=4.05), 1)
        self.assertEqual(self.carried(mode=0, dbm=3.95), 0)
        self.assertLess(self.carried(mode=0, ack_dbm=3.95), 0.5)
        self.assertEqual(self.carried("--sensitivity-dbm", GAIN_DB + 29.9), 1)
        self.assertEqual(self.carried("--sensitivity-dbm", GAIN_DB + 30.1), 0)

    def test_answers_go_at_the_standards_rate_unless_the_network_has_only_the_lowest(self):
        """5 dB is enough for 6 and 12 Mbit/s, and not for the 24 that answer 16-QAM."""
        self.assertEqual(self.carried(mode=2, ack_dbm=5), 1)
        self.assertLess(self.carried(mode=3, ack_dbm=5), 0.5)
        self.assertEqual(self.carried("--ack-rate", "lowest", mode=3, ack_dbm=5), 1)

    def test_no_run_of_bad_rows_wedges_a_link_or_lets_a_frame_out(self):
        draw, transfers, rows, links, now_s = random.Random(1), {}, [], [], 0
        for name in map(str, range(50)):
            link = ("from" + name, "to" + name)
            links.append(link)
            transfers[name] = [piece(draw.choice([0.01, 0.1, 0.5]), link)]
            for _ in range(draw.randint(1, 8)):
                start_s = now_s + draw.choice([0, 0, 0.001, 0.3, 0.497, 1])
                now_s = start_s + draw.choice([0.0003, 0.0006, 0.001, 0.003, 0.02])
                rows.append(row(start_s, now_s, link, name, mode=draw.randrange(8),
                                dbm=draw.choice([-10, 4, 30]), ack_dbm=draw.choice([-10, 4, 8])))
            rows.append(row(now_s, now_s + 0.4, link, name, dbm=60, ack_dbm=60))
            now_s += 0.4
        results = self.replay(transfers, rows, "--fade-s", 0.001, "--runs", 10, kappa=1,
                              pairs=links)
        self.assertEqual(results["delivered_fraction"], 1)

    def test_a_relay_forwards_only_what_it_has_received(self):
        route = {"t": [piece(20, "abc")]}
        half, = self.fractions(route, [row(0, 10 / self.MODE_3_MBPS), row(1, 3, "bc")])
        self.assertAlmostEqual(half, 0.5, delta=0.01)
        self.assertEqual(self.fractions(route, [row(0, 1, "bc"), row(1, 2)]), [0])
        self.assertEqual(self.fractions(route, [row(0, 1), row(1, 2, "bc")]), [1])

    def test_a_sender_that_hears_no_acknowledgement_stalls_and_then_recovers(self):
        whole = {"t": [piece(10, "ab")]}
        stalled, = self.fractions(whole, [row(0, 1, ack_dbm=-10)])
        self.assertTrue(0 < stalled < 0.1, stalled)  # it sends each packet seven times
        self.assertEqual(self.fractions(whole, [row(0, 1, ack_dbm=-10), row(1, 1.5)]), [1])

    def test_rayleigh_fading_passes_the_share_of_time_above_the_threshold(self):
        half_lost_db = 9.1  # of mode 3, in ns-3's table for 1458 bytes
        fraction, = self.fractions({"t": [piece(30 * self.MODE_3_MBPS, "ab")]},
                                   [row(0, 30, dbm=11)], kappa=1)
        self.assertAlmostEqual(fraction, math.exp(-10 ** ((half_lost_db - 11) / 10)), delta=0.05)

    def test_seeds_repeat_and_differ(self):
        results = [self.replay({"t": [piece(50, "ab")]}, [row(0, 2, dbm=11)], "--seed", seed,
                               kappa=1) for seed in (1, 1, 2)]
        self.assertEqual(results[0], results[1])
        self.assertNotEqual(results[0], results[2])

    def test_overlapping_senders_take_turns_if_they_hear_each_other_and_else_interfere(self):
        transfers = {"t": [piece(11.5, "ab")], "u": [piece(11.5, "cd")]}
        rows = [row(0, 0.5), row(0.001, 0.5, "cd", "u")]
        apart = dict.fromkeys(["ac", "ad", "bc", "bd"], GAIN_DB - 30)
        self.assertEqual(self.fractions(transfers, rows, gains=apart), [1, 1])
        turns = self.fractions(transfers, rows, gains={**apart, "ac": GAIN_DB + 15})
        self.assertAlmostEqual(sum(turns), 1.1, delta=0.1)
        jammed, clear = self.fractions(transfers, rows, gains={**apart, "bc": GAIN_DB - 5})
        self.assertLess(jammed, 0.1)
        self.assertEqual(clear, 1)

    def on_channels(self, rows, channels_ghz, **options):
        transfers = {"t": [piece(4, "ab")], "u": [piece(4, "cd")]}
        rows = [f"{each.strip()},{ghz}\n" for each, ghz in zip(rows, channels_ghz)]
        return self.fractions(transfers, rows, carrier_ghz=5, **options)

    def test_a_channel_shifts_the_gain_and_reaches_another_25_db_down(self):
        """At 5.5 GHz, gains are 0.83 dB lower. So 4.5 dB at the carrier is below a preamble's 4."""
        rows = [row(0, 1, mode=0, dbm=4.5), row(1, 2, "cd", "u", mode=0, dbm=4.5)]
        self.assertEqual(self.on_channels(rows, [5, 5.5]), [1, 0])
        rows = [row(0, 0.19), row(0, 0.19, "cd", "u")]
        self.assertEqual(self.on_channels(rows, [5, 5.02]), [1, 1])
        self.assertLess(sum(self.on_channels(rows, [5, 5.01])), 1.2)
        self.assertLess(self.on_channels(rows, [5, 5.02], gains={"bc": GAIN_DB + 20})[0], 0.1)

    def test_a_transfer_is_whole_only_with_every_piece_and_on_time_only_by_its_deadline(self):
        transfers = {"t": [piece(2, "ab"), piece(2, "acb")], "u": [piece(2, "ab"), piece(2, "")]}
        rows = [row(0, 0.1), row(1, 1.1, "ac", number=2), row(2, 2.1, "cb", number=2),
                row(3, 3.1, transfer="u")]

        def counts(rows, *flags):
            return [(transfer["whole_runs"], transfer["on_time_runs"])
                    for transfer in self.replay(transfers, rows, "--runs", 2, *flags)["transfers"]]
        self.assertEqual(counts(rows, "--deadline-s", 3.1), [(2, 2), (2, 2)])
        self.assertEqual(counts(rows, "--deadline-s", "t=2.05"), [(2, 0), (2, 2)])
        self.assertEqual(counts(rows, "--release-s", "u=3.05"), [(2, 2), (0, 0)])
        self.assertEqual(counts(rows[1:]), [(0, 0), (2, 2)])

    def test_a_replanned_piece_sends_only_what_is_left(self):
        self.assertEqual(self.fractions({"t": [piece(20, "abc", sent_mbit=18)]},
                                        [row(0, 0.1), row(1, 2, "bc")]), [1])

    def test_each_node_has_its_own_noise(self):
        self.assertEqual(self.fractions({"t": [piece(1, "ab")], "u": [piece(1, "ac")]},
                                        [row(0, 1), row(1, 2, "ac", "u")], "--noise-dbm", "b=-75"),
                         [0, 1])

    def test_frames_keep_to_their_rows_and_a_louder_one_is_reported(self):
        transfers = {"t": [piece(50, "ab")]}
        rows = [row(0.0037 * i, 0.0037 * (i + 1), dbm=30 - 10 * (i % 2), mode=i % 5,
                    ack_dbm=10 + 10 * (i % 2)) for i in range(200)]
        results = self.replay(transfers, rows)
        self.assertGreaterEqual(results["frames"], 400)
        self.assertEqual(results["frames_above_power"], 0)
        results = self.replay(transfers, rows, "--weaker-db", -0.1, status=1)
        self.assertEqual(results["frames_above_power"], results["frames"])

    def test_bad_input_is_named(self):
        for rows, flags, words in [
                ([row(0, 1, mode=9)], [], "schedule.csv: line 2: mode must be"),
                ([row(0, 1, ack_dbm="")], [], "only acknowledged radios"),
                ([row(0, "soon")], [], 'end_s: "soon" is not a number'),
                ([row(0, 1, transfer="v")], [], 'no transfer "v"'),
                ([row(0, 1, "ba")], [], "no hop b -> a"),
                ([row(0, 1), row(0.5, 2)], [], '"a" is in two rows'),
                ([row(0, 1)], ["--radio", "lte"], "802.11n or 802.11ac"),
                ([row(0, 1)], ["--bandwidth-mhz", 10], "20, 40, 80 and 160"),
                ([row(0, 1)], ["--ack-rate", "fast"], "standard or lowest"),
                ([row(0, 1)], ["--noise-dbm", "z=-90"], 'no "z"'),
                ([row(0, 1)], ["-o", "plan.json"], "would overwrite")]:
            with self.subTest(words):
                self.replay({"t": [piece(1, "ab")]}, rows, *flags, status=2)
                self.assertIn(words, self.done.stderr)


class Plans(Case):
    def fly(self, *flags):
        self.run_command("export", "scenario.json", "plan.json", "--format", "replay", "-o", "out")
        subprocess.run([REPLAY, "out", "-o", "results.json", *map(str, flags)], cwd=self.folder,
                       check=True, capture_output=True)
        return json.loads(self.read("results.json"))["transfers"][0]

    def test_a_stream_with_confidence_arrives_whole(self):
        self.run_command("generate", "--seed", 9, "--slot-s", 0.25, "--horizon-s", 12,
                         "--size-mbit", 60, "-o", "scenario.json")
        scenario = json.loads(self.read("scenario.json"))
        scenario["radio"].update(rates="802.11ac", bandwidth_mhz=20, max_power_dbm=30,
                                 power_step_db=1)
        scenario["transfers"][0]["split"] = "stream"
        self.plan(scenario, "--confidence", 0.95, "--threads", 1)
        self.assertGreaterEqual(self.fly("--runs", 5)["on_time_runs"], 4)

    def test_a_folder_brings_the_radio_its_channel_and_the_times(self):
        """Answers at 6 Mbit/s are planned too quiet for the standard's 24."""
        scenario = ferry(horizon_s=1, transfers=[
            {"id": "t", "from": "a", "to": "drone", "size_mbit": 15, "release_s": 0.5}])
        scenario["radio"].update(rates="802.11n", bandwidth_mhz=20, ack_rate="lowest",
                                 channels_ghz=[3.2])
        scenario["radio_map"].update(kappa_air=1000, kappa_los=1000)
        self.plan(scenario, "--confidence", 0.99)
        self.assertEqual(self.fly("--runs", 1)["on_time_runs"], 1)
        for flag, value in ("--ack-rate", "standard"), ("--noise-dbm", -90), ("--release-s", 0.8):
            self.assertEqual(self.fly("--runs", 1, flag, value)["whole_runs"], 0, flag)
