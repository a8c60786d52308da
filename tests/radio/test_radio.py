"""Flies the storm on Linux's own Wi-Fi stack, and judges what the medium saw by the schedule's CSV.

With RADIO_RUNS=N, all three transfers are flown N times. Otherwise the x-rays are flown once.
"""
import json
import math
import os
import re
import shutil
from collections import Counter, namedtuple

import guest
import numpy
from support import PROJECT, Case, rows

RUNS = int(os.environ.get("RADIO_RUNS") or 0)
FADES_PER_SLOT = 12  # of 42 ms, in which a drone flies about half a metre
PREAMBLE_DB = 4  # below this, ns-3 sees no frame at all
# The least SNR at which ns-3 loses at most 1% of the packets, for MCS 0 to 7.
THRESHOLDS_DB = [1.6, 4.7, 7.2, 10.5, 13.6, 18.0, 19.4, 20.6]
LEAST_DBM = 0
# So that a relay has to change its channel. The gains differ by only 0.03 dB.
OWN_CHANNELS_GHZ = {"clinic": [5.765], "medicine": [5.765, 5.785]}
Burst = namedtuple("Burst", "node kind power_dbm mode first_s last_s frames air_s")

FLIGHT = """
{files}
chown -R 1:1 /tmp
start=$(($(date +%s) + 5))
/usr/bin/medium /gains $start $(seq 0 $((radios - 1)) | sed s/^/net/) >bursts &
medium=$!
radio=0 nodes=
for node in {nodes}; do
    if [ -e /fleet/$node.json ]; then
        on $radio /usr/bin/skyferry-node /fleet/$node.json --dir $node --radio wlan$radio \\
            --start-utc "$(date -u -d @$start +%FT%TZ)" 2>$node.log &
        nodes="$nodes $!"
    fi
    radio=$((radio + 1))
done
wait $nodes
cat *.log
for radio in $(seq 0 $((radios - 1))); do on $radio /usr/bin/iw dev | sed 's/^/after:/'; done
kill $medium
wait $medium || echo "the medium failed"
for file in */out/*; do
    copy=$(ls */in/"${{file##*/}}") && /usr/bin/cmp "$file" "$copy" &&
        echo "arrived: ${{file##*/}} $(/usr/bin/stat -c %.3Z "$copy") $start"
done
sed 's/^/burst:/' bursts
cat */sent.csv | sed 's/^/sent:/'
"""

REFUSALS = """
chown -R 1:1 /tmp
for name in {names}; do
    on 0 /usr/bin/skyferry-node /fleet/$name.json --dir $name --radio wlan0 \\
        --start-utc "$(date -u -d @$(($(date +%s) + 100)) +%FT%TZ)" 2>log
    echo "refused: $name $? $(cat log)"
done
"""


def tagged(text, tag):
    return re.findall(rf"^{tag}:\s*(.*)$", text, re.M)


class Storm(Case):
    def setUp(self):
        super().setUp()
        shutil.copytree(PROJECT / "examples/storm", self.folder, dirs_exist_ok=True)
        self.scenario = json.loads(self.read("scenario.json"))
        self.scenario["radio"]["rates"] = "802.11n"
        self.scenario["radio"]["fade_s"] = self.scenario["slot_s"] / FADES_PER_SLOT
        for node in self.scenario["nodes"]:
            if node["id"] in OWN_CHANNELS_GHZ:
                node["channels_ghz"] = OWN_CHANNELS_GHZ[node["id"]]
        if not RUNS:
            self.scenario["transfers"] = [each for each in self.scenario["transfers"]
                                          if each["id"] == "x-rays"]
        self.plan(self.scenario, "--confidence", 0.95)
        self.nodes = [node["id"] for node in self.scenario["nodes"]]
        export = ["export", "scenario.json", "plan.json", "--format"]
        self.schedule = rows(self.run_command(*export, "schedule").stdout)
        self.root = self.folder / "root"
        self.root.mkdir()
        self.run_command(*export, "nodes", "-o", "root/fleet")
        self.write("root/fleet/addresses.csv", "node,address,port\n" + "".join(
            f"{node},192.0.2.{number},24600\n" for number, node in enumerate(self.nodes, 1)))
        self.channel = self.read_channel()

    def read_channel(self):
        """For each pair, its gain and kappa in each slot."""
        slot_s, channel = self.scenario["slot_s"], {}
        slots = round(self.scenario["horizon_s"] / slot_s)
        for row in rows(self.run_command("channel", "scenario.json").stdout):
            series = channel.setdefault((row["from"], row["to"]), numpy.zeros((slots, 2)))
            series[round(float(row["time_s"]) / slot_s):] = (float(row["gain_db"]),
                                                             float(row["kappa"] or 1e9))
        return channel

    def write_gains(self, seed):
        """Both directions share a fade, whose power has a gamma distribution."""
        random, count = numpy.random.default_rng(seed), len(self.nodes)
        fade_s = self.scenario["slot_s"] / FADES_PER_SLOT
        gains = numpy.zeros((round(self.scenario["horizon_s"] / fade_s), count, count))
        for pair, series in self.channel.items():
            if set(pair) <= set(self.nodes):
                a, b = map(self.nodes.index, pair)
                gain_db, kappa = series.repeat(FADES_PER_SLOT, axis=0).T
                gains[:, a, b] = gains[:, b, a] = gain_db + 10 * numpy.log10(
                    random.gamma(kappa, 1 / kappa))
        physics = [self.scenario["radio"]["noise_dbm"], fade_s, PREAMBLE_DB, *THRESHOLDS_DB]
        self.write("root/gains", numpy.append(physics, gains).astype("<f4").tobytes())

    def flight(self):
        files = "\n".join(
            f"mkdir -p {each['from']}/out; head -c {each['size_mbit'] * 125000} /dev/urandom "
            f">{each['from']}/out/{each['id']}" for each in self.scenario["transfers"])
        return FLIGHT.format(files=files, nodes=" ".join(self.nodes))

    def bursts(self, printed):
        for line in tagged(printed, "burst"):
            radio, kind, *numbers = line.split(",")
            yield Burst(self.nodes[int(radio)], kind, *map(float, numbers))

    def planned(self, node, first_s, last_s):
        """The powers and modes that the schedule has for the node in that time."""
        return [(float(row["power_dbm"]), int(row["mode"])) if row["node"] == node
                else (float(row["ack_power_dbm"]), 0) for row in self.schedule
                if node in (row["node"], row["to"])
                and float(row["start_s"]) < last_s + 1e-6 and first_s < float(row["end_s"])]

    def worst_dbm(self, bursts):
        """The most that any mast receives of these, before fading."""
        last = round(self.scenario["horizon_s"] / self.scenario["slot_s"]) - 1
        return max(burst.power_dbm +
                   series[min(int(max(burst.last_s, 0) / self.scenario["slot_s"]), last), 0]
                   for burst in bursts for (node, mast), series in self.channel.items()
                   if node == burst.node and mast not in self.nodes)

    def count_frames(self, bursts):
        frames = Counter()
        for burst in bursts:
            settings = self.planned(burst.node, burst.first_s, burst.last_s)
            allowed_dbm = min((power for power, _ in settings), default=LEAST_DBM)
            frames["loud"] += burst.frames * (burst.power_dbm > allowed_dbm)
            if burst.kind == "data":
                inside = all(self.planned(burst.node, at_s, at_s)
                             for at_s in (burst.first_s, burst.last_s))
                frames["data"] += burst.frames
                frames["outside"] += burst.frames * (not inside)
                frames["in mode"] += burst.frames * (burst.mode in [mode for _, mode in settings])
        return frames

    def on_time(self, printed):
        deadlines = {each["id"]: each.get("deadline_s", self.scenario["horizon_s"])
                     for each in self.scenario["transfers"]}
        arrivals = {name: float(at) - float(start)
                    for name, at, start in map(str.split, tagged(printed, "arrived"))}
        return {name: round(at_s, 1) for name, at_s in arrivals.items() if at_s <= deadlines[name]}

    def judge(self, seed, printed):
        self.assertNotIn("the medium failed", printed)
        bursts = list(self.bursts(printed))
        beacons = [burst for burst in bursts if burst.kind == "beacon"]
        frames, arrivals = self.count_frames(bursts), self.on_time(printed)
        share = sum(burst.air_s for burst in beacons) / sum(burst.air_s for burst in bursts)
        print(f"\nrun {seed}: whole and on time: {arrivals}\n"
              f"  {frames['data']:.0f} data frames, {frames['in mode']:.0f} in their planned mode "
              f"and {frames['outside']:.0f} outside a row; {frames['loud']:.0f} frames of any kind "
              f"above their planned power\n  beacons take {share:.2%} of the airtime; before "
              f"fading they reach a mast at {self.worst_dbm(beacons):.1f} dBm, and data at "
              f"{self.worst_dbm([b for b in bursts if b.kind == 'data']):.1f} dBm", flush=True)
        for line in tagged(printed, "skyferry-node"):
            if not re.search("is ready|has arrived", line):
                print(f"  {line}")
        self.assertEqual(frames["loud"], 0)
        self.assertEqual(frames["outside"], 0)
        self.assertGreater(frames["in mode"], 0.95 * frames["data"])
        for burst in beacons:
            self.assertTrue(self.planned(burst.node, burst.first_s - 0.6, burst.last_s + 0.6),
                            burst)
        for line in tagged(printed, "after"):
            self.assertNotRegex(line, "ssid|channel")
        self.judge_log(printed)
        return len(arrivals)

    def judge_log(self, printed):
        lines = [line for line in rows("\n".join(tagged(printed, "sent")))
                 if line["kind"] == "data"]
        self.assertGreater(len(lines), 10)
        for line in lines:
            start_s, end_s = float(line["start_s"]), float(line["end_s"])
            self.assertEqual(float(line["channel_ghz"]),
                             5.765 if line["node"] == "clinic" else 5.785)
            self.assertIn((float(line["power_dbm"]), int(line["mode"])),
                          self.planned(line["node"], start_s, end_s + 0.01))

    def write_bad_schedules(self):
        """Each has one row that Linux cannot follow, and the words with which it is refused."""
        changes = {"fraction": ({"power_dbm": 2.5}, "whole dBm"),
                   "negative": ({"power_dbm": -3}, "whole dBm"),
                   "unlawful": ({"power_dbm": 40}, "reads back"),
                   "radar": ({"channel_ghz": 5.26}, "no ad hoc network"),
                   "vht": ({"mode": 8, "air_mbps": 69.7}, "no MCS 8"),
                   "table": ({"mode": 0, "air_mbps": 50}, "no mode of Wi-Fi")}
        for name, (change, _) in changes.items():
            schedule = json.loads(self.read("root/fleet/clinic.json"))
            schedule["windows"][0]["rows"][1].update(change)
            self.write(f"root/fleet/{name}.json", schedule)
        return {name: words for name, (_, words) in changes.items()}

    def test_the_storm(self):
        refusals, arrived = self.write_bad_schedules(), 0
        for seed in range(1, max(RUNS, 1) + 1):
            self.write_gains(seed)
            printed = guest.run(self.root, len(self.nodes),
                                self.flight() + REFUSALS.format(names=" ".join(refusals)))
            with self.subTest(seed=seed):
                arrived += self.judge(seed, printed)
        for name, words in refusals.items():
            self.assertRegex(printed, rf"refused: {name} 2 .*windows\[0\]\.rows\[1\].*{words}")
        flown = max(RUNS, 1) * len(self.scenario["transfers"])
        print(f"{arrived} of {flown} transfers arrived whole and on time")
        self.assertGreaterEqual(arrived, math.ceil(flown * 14 / 15))
