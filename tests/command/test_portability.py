"""Closed pipes, licences, and set-up that leaves the system alone."""
import json
import os
import shutil
import signal
import subprocess
import sys

from support import PROJECT, SKYFERRY, Case, ferry


class ClosedPipe(Case):
    def run_into_closed_pipe(self, *arguments):
        reader, writer = os.pipe()
        os.close(reader)
        done = subprocess.run([SKYFERRY, *arguments], cwd=self.folder, stdout=writer, stderr=writer)
        os.close(writer)
        self.assertEqual(done.returncode, -signal.SIGPIPE)

    def test_files_are_written_although_nobody_reads(self):
        scenario = ferry(protected=[])  # which causes a note before any file is written
        scenario["radio"]["max_power_dbm"] = 20
        self.write("scenario.json", scenario)
        self.run_into_closed_pipe("plan", "scenario.json", "-o", "plan.json", "--report", "a.html")
        self.run_command("verify", "scenario.json", "plan.json")
        self.run_into_closed_pipe("plan", "scenario.json", "-o", "-", "--report", "b.html")
        for page in ["a.html", "b.html"]:
            self.assertTrue(self.read(page).endswith("</html>\n"))
        self.run_into_closed_pipe("simulate", "scenario.json", "plan.json", "--runs=2", "-o", "s")
        self.assertEqual(json.loads(self.read("s"))["runs"], 2)


class Licences(Case):
    def test_a_report_carries_its_libraries_licences(self):
        self.plan(ferry(), "--report", "plan.html")
        for phrase in ["Agafonkin", "Redistributions in binary form must reproduce",
                       "Chart.js Contributors", "Permission is hereby granted"]:
            self.assertIn(phrase, self.read("plan.html"))


class SetUp(Case):
    """On a pretended Debian that lacks one package, and whose compiler therefore fails."""

    def setUp(self):
        super().setUp()
        for name, body in [
                ("dpkg-query", 'case "$*" in *libcsv-dev) exit 1;; esac; echo ok installed'),
                ("apt-get", f'echo "$@" >> {self.folder}/apt.log'), ("sudo", 'exec "$@"'),
                ("cmake", "exit 1")]:
            self.write(name, f"#!/bin/sh\n{body}\n").chmod(0o755)

    def attempt(self, *command):
        done = subprocess.run(command, cwd=PROJECT, text=True, capture_output=True,
                              env={"PATH": f"{self.folder}:{os.environ['PATH']}"})
        self.assertNotEqual(done.returncode, 0)
        return done.stderr

    def test_make_installs_unless_told_not_to(self):
        make = [shutil.which("make"), f"BUILD={self.folder}/build"]
        self.assertIn("apt-get install libcsv-dev\n", self.attempt(*make, "SKYFERRY_APT=no"))
        self.assertFalse((self.folder / "apt.log").exists())
        self.attempt(*make)
        self.assertRegex(self.read("apt.log"), "install .* libcsv-dev\n")

    def test_pip_only_prints_the_command(self):
        program = ("import sys; sys.path.insert(0, 'python'); import backend; "
                   "backend.build_wheel(sys.argv[1])")
        message = self.attempt(sys.executable, "-B", "-c", program, self.folder)
        self.assertRegex(message.strip().splitlines()[-1], "^ *(sudo )?apt-get install libcsv-dev$")
        self.assertFalse((self.folder / "apt.log").exists())
