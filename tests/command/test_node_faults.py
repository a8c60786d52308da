"""skyferry-node under kills, bad packets, a full disk and bad input.

The windows here last for many minutes, and each test ends when what it waits for has happened, so
none depends on the machine's speed.
"""
import datetime
import random
import resource
import shutil
import signal
import socket
import struct
import time
from pathlib import Path

from nodes import PORT, Fleet, linked, wait_for
from support import Case

SIZE = 300000
HORIZON_S = 1200


def quicken(mbps):
    def change(schedule):
        for window in schedule["windows"]:
            for row in window["rows"]:
                row["air_mbps"] = mbps
    return change


class Faults(Case):
    def fleet(self, links=(("a", "b", 0, 1),), mbps=20, loss=0, transfer="t", **radio):
        linked(self.folder, links, [{"id": transfer, "from": "a", "to": "b",
                                     "size_mbit": SIZE / 125000}], HORIZON_S, radio)
        fleet = Fleet(self.folder, "--power", "scheduled", loss=loss)
        self.addCleanup(fleet.__exit__)
        for name in fleet.names:
            fleet.edit(name, quicken(mbps))
        fleet.set_start(-1)
        return fleet

    def assert_arrives(self, fleet, data, transfer="t"):
        wait_for(lambda: fleet.received("b", transfer) is not None)
        self.assertEqual(fleet.received("b", transfer), data)

    def assert_refused(self, done, *phrases):
        self.assertEqual(done.returncode, 2, done.stderr)
        for phrase in phrases:
            self.assertIn(phrase, done.stderr)

    def kill_until(self, fleet, name, done, data, rng):
        """Each kill comes after a random number of packets. Returns how many there were."""
        kills = 0
        while not done():
            count = len(fleet.proxy.seen) + rng.randrange(80)
            wait_for(lambda: len(fleet.proxy.seen) >= count or done())
            self.assertEqual(fleet.stop(name, signal.SIGKILL), -signal.SIGKILL, fleet.log(name))
            self.assertIn(fleet.received("b", "t"), (None, data))
            fleet.start(name)
            kills += 1
        return kills

    def test_kills_lose_nothing(self):
        """A sender that lives on never repeats a block that was acknowledged, so the file could not
        arrive if its receiver had lost one."""
        for seed, victims in enumerate(["rb", "ar"]):
            self.setUp()
            fleet = self.fleet([("a", "r", 0, 0.5), ("r", "b", 0.5, 1)], mbps=8, loss=0.1)
            data, rng = fleet.put("a", "t", SIZE), random.Random(seed)
            for name in "arb":
                fleet.start(name)
            kills = self.kill_until(fleet, victims[0], lambda: fleet.holds("r", SIZE), data, rng)
            fleet.stop("a", signal.SIGKILL)

            def skip_to_the_second_hop(schedule):
                schedule["windows"] = [window for window in schedule["windows"]
                                       if window["to"] == "b"]
                window = schedule["windows"][0]
                window["start_s"] = window["ready_s"] = window["rows"][0]["start_s"] = 0
            for name in "rb":
                fleet.edit(name, skip_to_the_second_hop)
                fleet.reload(name)
            kills += self.kill_until(fleet, victims[1], lambda: fleet.received("b", "t"), data, rng)
            self.assertGreaterEqual(kills, 2)
            self.assert_arrives(fleet, data)

    def test_a_power_cut_leaves_a_torn_journal_and_unsynced_data(self):
        fleet = self.fleet()
        data = fleet.put("a", "t", SIZE)
        fleet.edit("a", lambda schedule: schedule["windows"][0].update(bytes=[[0, SIZE // 2]]))
        fleet.start_all(-1)
        wait_for(lambda: fleet.holds("b", SIZE // 2))
        for name in "ab":
            fleet.stop(name, signal.SIGKILL)
        journal = next(self.folder.glob("b/held/*/*.journal"))
        with open(journal, "ab") as file:
            file.write(b"have %013d %011d\0\0\n" % (0, SIZE) + b"have %013d %013d" % (0, SIZE))
        with open(journal.with_suffix(".data"), "ab") as file:
            file.write(bytes(SIZE // 2))
        fleet.edit("a", lambda schedule: schedule["windows"][0].update(bytes=[[0, SIZE]]))
        for name in "ab":
            fleet.start(name)
        self.assert_arrives(fleet, data)

    def test_a_source_does_not_go_on_with_another_file(self):
        fleet = self.fleet(mbps=0.01)
        fleet.put("a", "t", SIZE)
        fleet.start_all(-1)
        wait_for(lambda: fleet.journalled("b"))
        fleet.stop("a", signal.SIGKILL)
        self.write("a/out/t", bytes(SIZE))
        fleet.start("a")
        fleet.await_words("a", "a/out/t: it has changed since sending began")

    def test_a_full_disk_is_reported_and_outlasted(self):
        fleet = self.fleet()
        data = fleet.put("a", "t", SIZE)
        fleet.start("b")
        fleet.await_words("b", "is ready")
        sink, endless = fleet.running["b"].pid, resource.RLIM_INFINITY
        resource.prlimit(sink, resource.RLIMIT_FSIZE, (SIZE // 2, endless))
        fleet.start("a")
        fleet.await_words("b", ".data: cannot write it")
        self.assertIsNone(fleet.received("b", "t"))
        self.assertLessEqual(max((end for _, end in fleet.journalled("b")), default=0), SIZE // 2)
        resource.prlimit(sink, resource.RLIMIT_FSIZE, (endless, endless))
        self.assert_arrives(fleet, data)

    def inject(self, fleet, payloads):
        """Hands them to the sink, and waits until it has read them."""
        local = "%08X:%04X" % (struct.unpack("=I", socket.inet_aton(fleet.hosts["b"]))[0], PORT)

        def is_read():
            return any(fields[1] == local and fields[4].endswith(":00000000") for fields in
                       map(str.split, Path("/proc/net/udp").read_text().splitlines()))
        for count, payload in enumerate(payloads):
            fleet.proxy.deliver("b", payload)
            if count % 50 == 0:
                wait_for(is_read)
        wait_for(is_read)

    def test_replayed_cut_and_altered_packets_change_nothing(self):
        fleet = self.fleet()
        data = fleet.put("a", "t", SIZE)
        fleet.start_all(-1)
        self.assert_arrives(fleet, data)
        fleet.stop("a")
        recorded = [each.payload for each in fleet.proxy.seen if each.sender == "a"]
        self.assertFalse(any(data[:16] in payload for payload in recorded))
        block = max(recorded, key=len)
        damaged = [block[:size] for size in [*range(40), len(block) - 1]]
        damaged += [block[:at] + bytes([block[at] ^ 1]) + block[at + 1:] for at in range(40)]

        # The same run answers none of them. Its last true answer is over when it has reloaded.
        self.inject(fleet, [])
        time.sleep(0.1)
        fleet.reload("b")
        quiet_s = fleet.now_s()
        self.inject(fleet, recorded + damaged)
        time.sleep(0.1)
        self.assertEqual(fleet.stop("b"), 0)
        self.assertLess(max(float(line["end_s"]) for line in fleet.sent("b")), quiet_s)

        # A later run, with the same key and start, stores none of them.
        for name in ["in", "held"]:
            shutil.rmtree(self.folder / "b" / name)
        fleet.start("b")
        fleet.await_words("b", "is ready")
        self.inject(fleet, recorded + damaged)
        self.assertEqual(fleet.stop("b"), 0)
        self.assertEqual([path.stat().st_size for path in self.folder.glob("b/held/*/*")], [0, 0])

    def test_a_wrong_key_gets_no_answer(self):
        fleet = self.fleet()
        fleet.put("a", "t", SIZE)
        self.write("a/fleet/fleet.key", "ab" * 32 + "\r\n")
        fleet.start("b")
        fleet.await_words("b", "is ready")
        fleet.start("a")
        wait_for(lambda: len(fleet.proxy.seen) > 10)
        fleet.edit("b", lambda schedule: schedule.update(end_s=0))
        fleet.reload("b")
        self.assertEqual(fleet.running["b"].wait(), 1)
        self.assertIn("the same fleet.key?", fleet.log("b"))
        self.assertEqual((fleet.sent("b"), fleet.journalled("b")), ([], []))

    def test_a_clock_that_is_off_is_named(self):
        fleet = self.fleet(guard_s=0.1)
        data = fleet.put("a", "t", SIZE)
        fleet.start("a")
        fleet.start("b", clock_ahead_s=100)
        self.assert_arrives(fleet, data)
        self.assertRegex(fleet.log("a"), r'clock of "b" is (9\d|100)\.\d+ s ahead.* of 0.1 s')
        self.assertRegex(fleet.log("b"), r'clock of "a" is 1\d\d\.\d+ s behind')

    def test_ids_stay_inside_the_folder_and_the_log_has_utc(self):
        fleet = self.fleet(transfer="../=x,é", guard_s=0.5)
        self.write("a/out/%2E.%2F=x,é", b"text")
        (self.folder / "b/in").mkdir()
        self.write("b/in/%2E.%2F=x,é", b"an older flight's")
        fleet.start_all(-1)
        fleet.await_words("b", "has arrived")
        self.assert_arrives(fleet, b"text", "%2E.%2F=x,é")
        self.assertEqual(next(self.folder.glob("b/held/*/*.older-1")).read_text(),
                         "an older flight's")
        self.assertEqual(fleet.stop("a"), 0)
        self.assertNotIn("clock", fleet.log("a"))
        line = fleet.sent("a")[0]
        self.assertEqual((line["to"], line["transfer"], line["kind"]), ("b", "../=x,é", "data"))
        self.assertAlmostEqual(datetime.datetime.fromisoformat(line["start_utc"]).timestamp(),
                               fleet.start_unix_s + float(line["start_s"]), delta=0.001)

    def test_a_bad_replan_leaves_the_old_schedule(self):
        fleet = self.fleet()
        data = fleet.put("a", "t", SIZE)
        fleet.start("b")
        fleet.await_words("b", "is ready")
        self.write("b/fleet/b.json", self.read("b/fleet/b.json")[:100])
        fleet.reload("b", "the old schedule goes on")
        self.assert_refused(fleet.run("a", "--dir", "b"), "another skyferry-node")
        fleet.start("a")
        self.assert_arrives(fleet, data)

    def test_a_radio_that_cannot_follow_is_refused(self):
        fleet = self.fleet()
        for script, cause in [("echo too loud; exit 1", "failed: too loud"),
                              ("echo $2 20 $4", "reads back 20 dBm"),
                              ("echo 5.8 $3 $4", "reads back 5.8 GHz"), ("true", "must print")]:
            self.write("radio", f"#!/bin/sh\n{script}\n").chmod(0o755)
            self.assert_refused(fleet.run("a", radio="./radio"),
                                "a.json: windows[0].rows[0], from 0 s", cause)
        self.assert_refused(fleet.run("a", radio="./missing"), "--radio ./missing: cannot run")
        self.assert_refused(fleet.run("a", radio="lo"), "no such Wi-Fi interface")

    def test_a_radio_that_turns_out_loud_sends_nothing(self):
        fleet = self.fleet()
        fleet.put("a", "t", SIZE)
        script = "#!/bin/sh\n[ $1 = set ] && echo $2 20 $4 || echo $2 $3 $4\n"
        self.write("radio", script).chmod(0o755)
        fleet.start("a", radio="./radio")
        fleet.await_words("a", "nothing is sent: it reads back 20 dBm")
        self.assertEqual(fleet.stop("a"), 0)
        self.assertEqual(fleet.sent("a"), [])

    def test_bad_input_is_named(self):
        fleet = self.fleet()
        fleet.put("a", "t", SIZE + 1)
        self.assert_refused(fleet.run("a"), "a/out/t: it has 300001 bytes", "room for 300000")
        self.assert_refused(fleet.run("b", "--start-utc", "soon"), "--start-utc", "soon")
        self.assert_refused(fleet.run("b", "--power"), "--power is not a flag")
        schedule = self.read("b/fleet/b.json")
        for name, text, phrase in [
                ("fleet.key", "abc", "fleet.key: a key is 64"),
                ("addresses.csv", "node,address,port\nb,127.0.0.1,24600\n"
                                  "b,127.0.0.1,1\n", "addresses.csv: line 3"),
                ("addresses.csv", "node,address,port\nb,sink,24600\n", "not an IPv4 address"),
                ("addresses.csv", f"\ufeffPort;Node;IP\r\n{PORT};b;{fleet.hosts['b']}\r\n",
                 'no row for "a"'),
                ("b.json", self.read("plan.json"), "no node's schedule"),
                ("b.json", schedule.replace('"skyferry": 1', '"skyferry": 2'), "a newer Skyferry"),
                ("b.json", schedule.replace("[[0, 3", "[[0, 4"), "b.json: windows[0].bytes[0]")]:
            before = self.read(f"b/fleet/{name}")
            self.write(f"b/fleet/{name}", text)
            self.assert_refused(fleet.run("b"), phrase)
            self.write(f"b/fleet/{name}", before)
        (self.folder / "b/fleet/fleet.key").chmod(0o640)
        self.assert_refused(fleet.run("b"), "chmod 600")
