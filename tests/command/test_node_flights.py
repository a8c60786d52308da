"""skyferry-node follows real plans in real time, through a proxy that loses, repeats and reorders.

A busy machine can make a node miss a window. So a flight that is only late is flown again, slower.
A wrong byte, or a packet outside a window, fails at once.
"""
import os
import random
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from nodes import Fleet, linked
from support import SAMPLES, Case

HORIZONS_S = [3, 9, 36]
LOSS = 0.2
# Of 1.25 bits that are sent, one arrives.
LOSSY = ["--overhead", LOSS / (1 - LOSS), "--power", "scheduled"]
CHAIN = [("a", "r", 0, 1 / 3), ("r", "b", 2 / 3, 1)]
TWO_RELAYS = [("a", "r", 0, 0.25), ("a", "s", 0.25, 0.5), ("r", "b", 0.5, 0.75),
              ("s", "b", 0.75, 1)]
MBIT, SIZE = 1.6, 200000


class Late(Exception):
    pass


def on_time(condition, fleet):
    if not condition:
        raise Late("".join(fleet.log(name) for name in fleet.names))


def transfer(**keys):
    return {"id": "t", "from": "a", "to": "b", "size_mbit": MBIT, **keys}


class Flights(Case):
    def setUp(self):
        """In memory if possible, so that a busy disk delays nothing."""
        folder = tempfile.TemporaryDirectory(dir="/dev/shm" if os.path.isdir("/dev/shm") else None)
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def assert_inside_windows(self, fleet):
        """A node may lose the processor between reading the clock and sending one packet."""
        strays = Counter()
        for datagram in fleet.proxy.seen:
            at_s = datagram.unix_s - fleet.start_unix_s
            begun = [row for row in fleet.schedule if float(row["start_s"]) - 1e-5 <= at_s and
                     {row["node"], row["to"]} == {datagram.sender, datagram.receiver}]
            self.assertTrue(begun, f"{datagram.sender} sent at {at_s} s")
            end_s = max(float(row["end_s"]) for row in begun)
            strays[datagram.sender, end_s] += at_s > end_s
        self.assertLessEqual(max(strays.values(), default=0), 1, strays)

    def land(self, fleet, expected):
        """`expected` has the data and the deadline for each sink and transfer."""
        statuses = fleet.finish()
        self.assertLessEqual(set(statuses.values()), {0, 1}, list(map(fleet.log, fleet.names)))
        self.assert_inside_windows(fleet)
        for place, (data, deadline_s) in expected.items():
            self.assertIn(fleet.received(*place), (data, None))
            on_time(fleet.received(*place) is not None and fleet.arrival_s(*place) <= deadline_s,
                    fleet)
        on_time(not any(statuses.values()), fleet)

    def fly_file(self, folder, horizon_s, links, size=SIZE, sink="b", options=LOSSY, loss=LOSS,
                 radio={}, **keys):
        linked(folder, links, [transfer(**keys)], horizon_s, radio)
        with Fleet(folder, *options, loss=loss) as fleet:
            data = fleet.put("a", "t", size)
            fleet.start_all(horizon_s / 6)
            self.land(fleet, {(sink, "t"): (data, horizon_s)})
        return fleet

    def fly_whole(self, folder, horizon_s):
        fleet = self.fly_file(folder, horizon_s, CHAIN)
        for name in fleet.names:
            on_air = [datagram for datagram in fleet.proxy.seen if datagram.sender == name]
            log = fleet.sent(name)
            self.assertGreaterEqual(sum(int(line["bytes"]) for line in log),
                                    sum(len(datagram.payload) for datagram in on_air))
            self.assertAlmostEqual(float(log[0]["start_s"]), on_air[0].unix_s - fleet.start_unix_s,
                                   delta=horizon_s / 6)

    def fly_without_flags_at_the_planned_rate(self, folder, horizon_s):
        fleet = self.fly_file(folder, horizon_s, CHAIN, options=[], loss=0)
        first_half = sum(len(datagram.payload) for datagram in fleet.proxy.seen if
                         datagram.sender == "a" and
                         datagram.unix_s - fleet.start_unix_s < horizon_s / 6)
        self.assertLess(first_half, 0.75 * SIZE)
        for name in fleet.names:
            self.assertEqual(sum(int(line["bytes"]) for line in fleet.sent(name)),
                             sum(len(each.payload) for each in fleet.proxy.seen
                                 if each.sender == name))

    def fly_split_and_smaller(self, folder, horizon_s):
        fleet = self.fly_file(folder, horizon_s, TWO_RELAYS, size=SIZE // 3, split=4)
        self.assertEqual(fleet.names, ["a", "b", "r", "s"])

    def fly_empty(self, folder, horizon_s):
        self.fly_file(folder, horizon_s, CHAIN, size=0)

    def fly_stream(self, folder, horizon_s):
        fleet = self.fly_file(folder, horizon_s, TWO_RELAYS, split="stream")
        self.assertEqual(fleet.names, ["a", "b", "r", "s"])

    def fly_to_either_sink(self, folder, horizon_s):
        self.fly_file(folder, horizon_s, [*CHAIN, ("b", "c", 0, 0.25)], to=["c", "b"])

    def fly_to_both_sinks(self, folder, horizon_s):
        linked(folder, [("a", "b", 0, 0.5), ("a", "c", 0.5, 1)],
               [transfer(to=["b", "c"], split="stream")], horizon_s)
        with Fleet(folder, *LOSSY, loss=LOSS) as fleet:
            self.assertIn("--join", fleet.notes)
            data = fleet.put("a", "t", SIZE - 5000)
            fleet.start_all(horizon_s / 6)
            self.land(fleet, {})
            self.assertEqual([fleet.received(sink, "t") for sink in "bc"], [None, None])
            self.assertIn("still lacks", fleet.run("b", "--join", "a").stderr)
            self.assertEqual(fleet.run("b", "--join", "c").returncode, 0)
            self.assertEqual(fleet.received("b", "t"), data)

    def fly_produced(self, folder, horizon_s, size=SIZE):
        """Its first half is too old unless it has left before the second exists."""
        linked(folder, [("a", "b", 0, 1)], [transfer(
            split=2, produced_s=[0, horizon_s * 2 / 3], max_age_s=horizon_s * 2 / 3)], horizon_s)
        with Fleet(folder, *LOSSY, loss=LOSS) as fleet:
            data = random.Random(1).randbytes(size)
            fleet.start_all(horizon_s / 6)
            with open(folder / "a/out/t", "wb", buffering=0) as file:
                for first in range(0, size, SIZE // 20):
                    time.sleep(max(0, first / SIZE * horizon_s * 2 / 3 - fleet.now_s()))
                    file.write(data[first:first + SIZE // 20])
            on_time(fleet.now_s() < horizon_s * 2 / 3, fleet)
            time.sleep(max(0, horizon_s * 2 / 3 - fleet.now_s()))
            on_time(fleet.holds("b", SIZE // 2), fleet)
            self.land(fleet, {("b", "t"): (data, horizon_s)})

    def fly_produced_and_smaller(self, folder, horizon_s):
        self.fly_produced(folder, horizon_s, SIZE * 4 // 5)

    def fly_catching_up(self, folder, horizon_s):
        """The link is dead for all of the first transfer's window."""
        linked(folder, [("a", "b", 0, 1)],
               [transfer(id="first", size_mbit=MBIT / 4, deadline_s=horizon_s / 3),
                transfer(id="second", release_s=horizon_s / 3)], horizon_s)
        with Fleet(folder, *LOSSY, loss=1) as fleet:
            fleet.edit("a", lambda schedule: schedule["windows"][0].update(deadline_s=horizon_s))
            files = {"first": fleet.put("a", "first", SIZE // 4),
                     "second": fleet.put("a", "second", SIZE)}
            fleet.start_all(horizon_s / 6)
            time.sleep(max(0, horizon_s / 3 - fleet.now_s()))
            fleet.proxy.loss = 0
            self.land(fleet, {("b", name): (data, horizon_s) for name, data in files.items()})
            self.assertLess(fleet.arrival_s("b", "first"), fleet.arrival_s("b", "second"))

    def fly_replan(self, folder, horizon_s):
        """Each relay has had its half when one is lost. That half goes again, directly.
        The replan is loaded well before it takes effect."""
        links = [("a", "r", 0, 1 / 6), ("a", "s", 1 / 6, 1 / 3), ("r", "b", 1 / 2, 2 / 3),
                 ("s", "b", 2 / 3, 5 / 6)]
        linked(folder, links, [transfer(split=2)], horizon_s)
        with Fleet(folder, *LOSSY, loss=LOSS) as fleet:
            data, flown = fleet.put("a", "t", SIZE), fleet.schedule
            linked(folder, [*links, ("a", "b", 5 / 6, 1)], [transfer(split=2)], horizon_s)
            fleet.command("replan", "scenario.json", "plan.json", "--at-s", horizon_s / 2,
                          "--lost", "r", "-o", "new.json")
            fleet.start_all(horizon_s / 6)
            for name in fleet.names:
                fleet.await_words(name, "skyferry-node")
            fleet.export("new.json")
            for name in fleet.names:
                fleet.running[name].send_signal(signal.SIGHUP)
            on_time(fleet.now_s() < horizon_s / 2, fleet)
            fleet.schedule += [row for row in flown if float(row["start_s"]) < horizon_s / 2]
            self.land(fleet, {("b", "t"): (data, horizon_s)})
            again = sum(int(line["file_bytes"]) for line in fleet.sent("a") if line["to"] == "b")
            self.assertLess(again, SIZE)
            self.assertLess(sum(int(line["file_bytes"]) for line in fleet.sent("r")), SIZE / 20)

    def fly_with_a_program_for_the_radio(self, folder, horizon_s):
        linked(folder, [("a", "b", 1 / 3, 1)], [transfer(size_mbit=MBIT * horizon_s / 3)],
               horizon_s, {"rates": [[0, 0.5], [10, 1]], "acknowledged": True, "max_power_dbm": 20,
                           "min_power_dbm": -30, "power_step_db": 1})
        with Fleet(folder) as fleet:
            data = fleet.put("a", "t", SIZE)
            fleet.set_start(horizon_s / 6)
            for name in "ab":
                (folder / f"{name}-radio").symlink_to(SAMPLES / "logging-radio")
                fleet.start(name, radio=f"./{name}-radio")
            self.land(fleet, {("b", "t"): (data, horizon_s)})
        row = fleet.schedule[0]
        for name, power, mode in [("a", row["power_dbm"], row["mode"]),
                                  ("b", row["ack_power_dbm"], "0")]:
            calls = [line.split()[:4] for line in
                     (folder / f"{name}-radio.calls").read_text().splitlines()]
            self.assertEqual(calls[0], ["check", "2.4", power, mode])
            self.assertIn(["set", "2.4", power, mode], calls)
            self.assertEqual(calls[-1][:3], ["rest", "2.4", "-30"])
            self.assertEqual([fleet.sent(name)[0][key] for key in ["power_dbm", "mode"]],
                             [power, mode])

    def fly(self, name):
        for horizon_s in HORIZONS_S:
            folder = self.folder / f"{name}-{horizon_s}"
            folder.mkdir()
            try:
                return getattr(self, name)(folder, horizon_s)
            except Late as late:
                print(f"{name} was late with a horizon of {horizon_s} s:\n{late}")
        self.fail("it was late at every speed")

    def test_every_kind_of_data(self):
        names = [name for name in dir(self) if name.startswith("fly_") and name != "fly_file"]
        with ThreadPoolExecutor(len(names)) as pool:
            for name, flight in [(name, pool.submit(self.fly, name)) for name in names]:
                with self.subTest(name):
                    flight.result()
