"""What docs/architecture.md says of the code."""
import collections
import graphlib
import re
import unittest

from support import PROJECT, Case

SRC = PROJECT / "src"
SOURCES = {path.relative_to(SRC): path.read_text() for path in sorted(SRC.rglob("*.[ch]"))}
INCLUDES = [(path, SRC.joinpath(name).relative_to(SRC)) for path, text in SOURCES.items()
            for name in re.findall(r'#include "(\w+/.*)"', text)]


class Layers(unittest.TestCase):
    def assert_no_cycle(self, group_of):
        needs = collections.defaultdict(set)
        for path, included in INCLUDES:
            needs[group_of(path)] |= {group_of(included)} - {group_of(path)}
        try:
            graphlib.TopologicalSorter(needs).prepare()
        except graphlib.CycleError as error:
            self.fail(" includes ".join(map(str, reversed(error.args[1]))))

    def test_no_folders_include_each_other(self):
        self.assert_no_cycle(lambda path: path.parent)

    def test_no_files_include_each_other(self):
        self.assert_no_cycle(lambda path: path.with_suffix(""))

    def test_a_folder_includes_only_those_above_it(self):
        order = re.findall(r"^\| `src/(\w+)/`", (PROJECT / "docs/architecture.md").read_text(),
                           re.MULTILINE)
        for path, included in INCLUDES:
            self.assertLessEqual(order.index(included.parts[0]), order.index(path.parts[0]),
                                 f"{path} includes {included}")

    def test_solvers_and_checks_keep_to_their_own_physics(self):
        barred = {("solve", "radiomap"), ("check", "solve"), ("check", "link")}
        self.assertEqual([(path, included) for path, included in INCLUDES
                          if (path.parts[0], included.parts[0]) in barred], [])

    def test_one_name_is_one_type(self):
        files = collections.defaultdict(set)
        for path, text in SOURCES.items():
            for names in re.findall(r"^\} (\w+);|^typedef [^{\n]* (\w+);", text, re.MULTILINE):
                files["".join(names)].add(str(path))
        self.assertEqual({name: paths for name, paths in files.items() if len(paths) > 1}, {})


class Flags(Case):
    def test_every_flag_of_the_help_is_taken(self):
        overview = self.run_command("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        for command in re.findall(r"^  (map \w+|\w+)", overview, re.MULTILINE):
            words = command.split()
            text = self.run_command(*words, "--help").stdout
            for flag in re.findall(r"^  (-[-\w]+)", text, re.MULTILINE):
                message = self.run_command(*words, f"{flag}=", "--last", status=2).stderr
                self.assertNotIn(f"unknown option {flag}\n", message, command)


if __name__ == "__main__":
    unittest.main()
