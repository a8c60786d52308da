"""Input past a limit is refused by name, under a memory cap; a failed write loses nothing."""
import gzip
import io
import os
import resource
import shutil
import signal
import subprocess
import zipfile

import numpy as np
from support import DEMO, SKYFERRY, Case, ferry


def capped(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


class Limits(Case):
    def over(self, arguments, *phrases):
        done = self.run_command(*arguments, status=2,
                                preexec_fn=capped(resource.RLIMIT_AS, 1 << 30))
        for phrase in phrases:
            self.assertIn(phrase, done.stderr)

    def test_counts(self):
        def many(entry, count):
            return [{**entry, "id": f"n{i}"} for i in range(count)]
        base = ferry()
        for changes, limit in [
                ({"nodes": many(base["nodes"][0], 5001)}, 5000),
                ({"protected": many(base["protected"][0], 20001)}, 20000),
                ({"transfers": many(base["transfers"][0], 2001)}, 2000),
                ({"slot_s": 1e-6}, 200000),
                ({"slot_s": 1e-3, "nodes": base["nodes"] + many(base["nodes"][0], 400)}, 30000000)]:
            self.over(["plan", self.scenario_path(ferry(**changes))], "scenario.json", f"{limit}")

    def test_json(self):
        self.over(["plan", self.write("deep.json", "[" * 100000)], "deep.json", "limit of 64")
        self.over(["plan", self.write("wide.json", '{"a": [' + "{}," * 9000000 + "0]}")], "limit")

    def test_a_mission_that_jumps_for_years(self):
        items = [(16, 0, 0, 0, 10), (16, 0, 0, 0, 10.001), (16, 0, 0, 0, 10.002),
                 (177, 1, 2e9, 0, 0)]
        text = "QGC WPL 110\n" + "".join(f"{i}\t0\t3\t{c}\t{a}\t{b}\t0\t0\t{lat}\t{lon}\t30\t1\n"
                                         for i, (c, a, b, lat, lon) in enumerate(items))
        self.over(["track", self.write("m.waypoints", text)], "m.waypoints", "limit")

    def test_xml(self):
        entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
        laughs = f'<!DOCTYPE gpx [<!ENTITY e0 "ha">{entities}]><gpx>&e12;</gpx>'
        self.over(["track", self.write("laughs.gpx", laughs)], "laughs.gpx", "entit")
        self.over(["track", self.write("deep.gpx", "<gpx>" + "<a>" * 100000)], "limit of 64")

    def test_files_that_unpack_without_end(self):
        for start, filler in [(b"{", b" "), (b"time_s,x_m,y_m,height_m\n", b"\n"),
                              (b"<gpx>", b" ")]:
            self.write("bomb.gz", gzip.compress(start) + gzip.compress(filler * (1 << 22)) * 2000)
            self.over(["plan" if start == b"{" else "track", "bomb.gz"], "bomb.gz", "limit")
        self.over(["track", self.write("line.csv", "time_s,x_m,y_m,height_m\n" + "7" * (1 << 25))],
                  "limit")
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": "<f8", "fortran_order": False, "shape": (1 << 20, 1 << 20)})
        with zipfile.ZipFile(self.folder / "grid.npz", "w") as archive:
            archive.writestr("gain.npy", header.getvalue())
        scenario = ferry()
        scenario["protected"][0]["map"] = {"file": "grid.npz", "key": "gain", "heights_m": [40],
                                           "centre": [0, 0], "cell_m": 1}
        self.over(["plan", self.scenario_path(scenario)], "grid.npz", "limit")


class Writes(Case):
    def test_a_full_disk_leaves_the_old_file(self):
        self.write("out.csv", "old")
        done = self.run_command("channel", DEMO, "--slot-s", 10, "-o", "out.csv", status=3,
                                preexec_fn=capped(resource.RLIMIT_FSIZE, 1000))
        self.assertIn("out.csv", done.stderr)
        self.assertEqual((os.listdir(self.folder), self.read("out.csv")), (["out.csv"], "old"))
        with open("/dev/full", "w") as full:
            self.assertEqual(subprocess.run([SKYFERRY, "plan", DEMO], stdout=full,
                                            stderr=subprocess.DEVNULL).returncode, 3)

    def test_a_kill_during_a_write_leaves_the_old_file(self):
        self.write("out.csv", "old")
        self.write("kill.c", "#include <signal.h>\nint fsync(int file) { return raise(SIGKILL); }")
        subprocess.run([shutil.which("cc"), "-shared", "-fPIC", "kill.c", "-o", "kill.so"],
                       cwd=self.folder, check=True)
        self.run_command("generate", "-o", "out.csv", status=-signal.SIGKILL,
                         env={**os.environ, "LD_PRELOAD": str(self.folder / "kill.so")})
        self.assertEqual(self.read("out.csv"), "old")
