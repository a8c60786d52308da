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


def anchors(page):
    """Those that GitHub gives the page's headings."""
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", page.read_text(), re.M)]


class Docs(Case):
    def run_program(self, *program):
        path = f"{Path(SKYFERRY).parent}:{os.environ['PATH']}"
        done = subprocess.run(program, cwd=self.folder, env={**os.environ, "PATH": path},
                              text=True, capture_output=True)
        self.assertEqual(done.returncode, 0, program[-1] + done.stderr)
        return done.stderr + done.stdout

    def assert_prints(self, output, shown):
        """The page may show any stretch of the output, with "..." for what it skips."""
        pattern = ".*?".join(f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(part)))
                             for part in re.split(r"\.\.\.\n?", shown))
        match = re.search(pattern, output, re.S)
        self.assertTrue(match, f"the page shows\n{shown}but the command prints\n{output}")
        for number, found in zip(NUMBER.findall(shown), match.groups()):
            # The last decimal may depend on the processor's rate kernel.
            decimals = len(number.partition(".")[2])
            delta = max(1.5 * 10**-decimals, 1e-4 * float(number)) if decimals else 0.005
            self.assertAlmostEqual(float(found), float(number), delta=delta, msg=output)

    def run_block(self, language, name, code):
        if language == "json":
            self.write(name, code)
        elif language == "python":
            self.run_program(sys.executable, "-B", "-c", code)
        elif language == "sh":
            self.run_program("sh", "-ec", code)
        else:
            self.assertTrue(code.startswith("$ "), code)
            for step in re.split(r"^\$ ", code, flags=re.M)[1:]:
                command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
                self.assert_prints(self.run_program("sh", "-ec", command), shown)

    def test_examples_run(self):
        count = 0
        for page in PAGES:
            blocks = re.findall(r"```(sh|console|python|json) ?(\S*)\n(.*?)```",
                                page.read_text(), re.S)
            count += len(blocks)
            with self.subTest(page.name):
                self.setUp()
                shutil.copytree(PROJECT / "examples", self.folder / "examples")
                for block in blocks:
                    self.run_block(*block)
        self.assertGreater(count, 15)

    def test_wrong_output_is_noticed(self):
        output = "note: one\nThe peak is -95.05 dBm.\n3 hops\n"
        self.assert_prints(output, "note: ...\nThe peak is -95.04 dBm.\n...\n")
        for shown in ["is -95.07 dBm", "is 95.05 dBm", "4 hops", "hops ... peak"]:
            with self.subTest(shown), self.assertRaises(AssertionError):
                self.assert_prints(output, shown)

    def test_the_index_lists_every_page(self):
        index = PROJECT / "docs/README.md"
        for page in set(PROJECT.glob("docs/*.md")) - {index}:
            self.assertIn(f"]({page.name})", index.read_text())

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / file if file else page
                self.assertTrue(target.exists(), f"{page.name}: {file}")
                if anchor:
                    self.assertIn(anchor, anchors(target), f"{page.name}: {file}")
