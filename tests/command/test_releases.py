"""Every name of every release is still there. tests/releases has a folder for each."""
import ast
import json
import re
import subprocess
from pathlib import Path

from support import PROJECT, SKYFERRY, Case

RELEASES = sorted((PROJECT / "tests/releases").iterdir())
LIBRARY = Path(SKYFERRY).with_name("libskyferry.so.1")


def declarations(header):
    """Each function, type and struct, and each enumerator by itself, so that more may be added."""
    text = re.sub(r'/\*.*?\*/|^#.*?$|^extern "C" \{$|^\}$', " ", header.read_text(),
                  flags=re.S | re.M)
    text = " ".join(text.split())
    enumerators = re.findall(r"SKF_\w+ = \d+", text)
    text = re.sub(r"(enum \w+) \{.*?\}", r"\1", text)
    return {*enumerators, *re.findall(r"(?:SKF_API|typedef) (?:\{.*?\}|[^;])*;", text)}


def python_names():
    """Read from the source, because Python cannot load a sanitized library."""
    source = (PROJECT / "python/skyferry/__init__.py").read_text()
    return ast.literal_eval(source.split("__all__ = ")[1])


class Releases(Case):
    def objdump(self, option):
        return subprocess.run(["objdump", option, LIBRARY], text=True, capture_output=True,
                              check=True).stdout

    def test_the_header_declares_all_that_it_did(self):
        now = declarations(PROJECT / "include/skyferry.h")
        for release in RELEASES:
            then = declarations(release / "skyferry.h")
            self.assertGreater(len(then), 40)
            self.assertEqual(then - now, set(), release.name)

    def test_the_library_exports_all_that_it_did(self):
        self.assertRegex(self.objdump("-p"), r"SONAME +libskyferry\.so\.1\n")
        exported = set(re.findall(r"\.text\s.* (\w+)$", self.objdump("-T"), re.M))
        for release in RELEASES:
            then = re.findall(r"SKF_API [^(]*?(skf_\w+)\(", (release / "skyferry.h").read_text())
            self.assertEqual(set(then) - exported, set(), release.name)

    def test_commands_flags_and_python_names_stay(self):
        for release in RELEASES:
            names = json.loads((release / "names.json").read_text())
            self.assertEqual(set(names["python"]) - set(python_names()), set())
            for command, flags in names["commands"].items():
                listed = self.run_command(*command.split(), "--help").stdout
                for flag in flags.split():
                    self.assertRegex(listed, f"\n  {flag} ", command)
