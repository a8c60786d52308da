"""Runs the manual's examples, each page in a fresh folder beside the examples."""
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import PROJECT, SKYFERRY, Case

PAGES = [PROJECT / "README.md", *sorted(PROJECT.glob("docs/*.md"))]
NUMBER = re.compile(r"\d+(?:\.\d+)?")


class Docs(Case):
    def run_block(self, language, name, code):
        path = f"{Path(SKYFERRY).parent}:{os.environ['PATH']}"
        if language == "json":
            self.write(name, code)
            return
        expected = ""
        if language == "console":
            code, expected = code[2:].split("\n", 1)
        program = [sys.executable, "-B", "-c"] if language == "python" else ["sh", "-ec"]
        done = subprocess.run([*program, code], cwd=self.folder, env={**os.environ, "PATH": path},
                              text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, code + done.stderr)
        # The last digit may depend on the processor's rate kernel.
        self.assertIn(NUMBER.sub("0", expected), NUMBER.sub("0", done.stdout))
        for shown, found in zip(NUMBER.findall(expected), NUMBER.findall(done.stdout)):
            self.assertAlmostEqual(float(found), float(shown), delta=0.005)

    def test_examples_run(self):
        count = 0
        for page in PAGES:
            self.setUp()
            shutil.copytree(PROJECT / "examples", self.folder / "examples")
            for block in re.findall(r"```(sh|console|python|json) ?(\S*)\n(.*?)```",
                                    page.read_text(), re.S):
                self.run_block(*block)
                count += 1
        self.assertGreater(count, 15)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
                self.assertTrue((page.parent / file).exists(), f"{page.name}: {file}")
                if anchor:
                    self.assertRegex((page.parent / file).read_text().lower(),
                                     f"# {anchor.replace('-', ' ')}\n")
