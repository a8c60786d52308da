"""Installs Skyferry in each way, and uses it outside the checkout."""
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["SKYFERRY_BUILD"])
CONSUMER = """cmake_minimum_required(VERSION 3.21)
project(consumer C)
find_package(skyferry 1.0 REQUIRED)
add_executable(example example.c)
target_link_libraries(example skyferry::skyferry)
"""


class Install(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.environment = {key: value for key, value in os.environ.items()
                            if key in ("PATH", "HOME", "CCACHE_DIR", "JOBS")}

    def shell(self, line):
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", line], cwd=self.folder, text=True,
                              env=self.environment, capture_output=True)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def run_first_examples(self):
        """Those of --help, the README and the manual, as printed, each in an empty folder."""
        scripts = [self.shell("skyferry --help").split("Example:")[1]]
        for page, count in [("README.md", 2), ("docs/getting-started.md", 1)]:
            blocks = re.findall(r"```(sh|console)\n(.*?)```", (PROJECT / page).read_text(), re.S)
            scripts.append("\n".join(code if kind == "sh" else code[2:].split("\n")[0]
                                     for kind, code in blocks[:count]))
        for script in scripts:
            self.assertRegex(self.shell(f"cd $(mktemp -dp .)\n{script}"),
                             "The plan is optimal|to the proven lower bound")

    def use(self, prefix):
        library = next(prefix.rglob("libskyferry.so.1"))
        self.environment.update(PATH=f"{prefix}/bin:{os.environ['PATH']}",
                                LD_LIBRARY_PATH=str(library.parent),
                                PKG_CONFIG_PATH=str(library.parent / "pkgconfig"))
        self.run_first_examples()
        self.assertIn("Agafonkin",
                      (prefix / "share/doc/skyferry/third-party-licences.txt").read_text())
        self.assertEqual(len(list(prefix.glob("share/skyferry/suites/*.json"))), 5)
        scenario = prefix / "share/skyferry/examples/delivery/scenario.json"
        self.assertIn("optimal", self.shell(f"skyferry plan {scenario} -o p.json"))
        self.shell(f"skyferry verify {scenario} p.json")

        names = self.shell(f"nm -D --defined-only -j {library}").split()
        header = (prefix / "include/skyferry.h").read_text()
        declared = re.findall(r"SKF_API [^(]*?(skf_\w+)\(", header)
        self.assertEqual(sorted(names), sorted(declared))

        example = re.search(r"```c\n(.*?)```", (PROJECT / "docs/c-and-python.md").read_text(), re.S)
        (self.folder / "example.c").write_text(example[1])
        (self.folder / "CMakeLists.txt").write_text(CONSUMER)
        self.shell("cc -Wall -Werror example.c $(pkg-config --cflags --libs skyferry) -o shared;"
                   "cc example.c $(pkg-config --static --cflags --libs skyferry |"
                   "  sed s/-lskyferry/-l:libskyferry.a/) -o static;"
                   f"cmake -B consumer -DCMAKE_PREFIX_PATH={prefix}; cmake --build consumer")
        for program in ["./shared", "./static", "consumer/example"]:
            self.assertIn("farm -> ", self.shell(f"{program} {scenario}"))

        self.assertIn(".SS map fit", (prefix / "share/man/man1/skyferry.1").read_text())
        for typed, offered in [("pl", "plan"), ("plan --ali", "--align-s"),
                               ("map fit --tr", "--transmitter"), ("plan --power s", "scheduled")]:
            self.assertEqual(self.shell(
                f". {prefix}/share/bash-completion/completions/skyferry;"
                f"COMP_WORDS=(skyferry {typed}); COMP_CWORD={len(typed.split())};"
                'set +e; _skyferry skyferry; echo "${COMPREPLY[@]}"'), offered + "\n")

    def test_the_debian_package(self):
        package = next(BUILD.glob("skyferry_*.deb"))
        depends = self.shell(f"dpkg-deb -f {package} Depends")
        self.assertIn("libjansson4", depends)
        self.assertNotIn("mpi", depends)
        self.shell(f"dpkg-deb -x {package} root")
        self.use(self.folder / "root/usr")

    def test_the_nodes_package(self):
        package = next(BUILD.glob("skyferry-node_*.deb"))
        depends = self.shell(f"dpkg-deb -f {package} Depends").split(", ")
        self.assertEqual([re.match("[a-z]+", name)[0] for name in sorted(depends)],
                         "libc libcsv libjansson libnl libnl libsodium passwd zlib".split())
        self.shell(f"dpkg-deb -x {package} root")
        self.assertIn("AmbientCapabilities=CAP_NET_ADMIN\n", (
            self.folder / "root/usr/lib/systemd/system/skyferry-node@.service").read_text())
        manual = (self.folder / "root/usr/share/man/man1/skyferry-node.1").read_text()
        for flag in re.findall(r"^  (--[a-z-]+)", self.shell("root/usr/bin/skyferry-node --help"),
                               re.M):
            self.assertIn(flag.replace("-", "\\-"), manual)
        self.environment["PATH"] = f"{self.folder}/root/usr/bin:{BUILD}:{os.environ['PATH']}"
        self.assertIn("arrived whole", self.shell(f"{PROJECT}/examples/rehearsal/run rehearsal"))

    def test_make_install_from_a_clone(self):
        self.shell(f"git clone -q file://{PROJECT} clone;"
                   f"make -C clone install PREFIX={self.folder}/prefix; rm -rf clone")
        self.use(self.folder / "prefix")

    def test_pip_from_a_git_url(self):
        self.shell(f"{sys.executable} -m venv --system-site-packages venv;"
                   f"venv/bin/pip install -q --no-index git+file://{PROJECT}")
        self.assertTrue(next(self.folder.glob("venv/lib/*/site-packages/skyferry/py.typed")))
        program = "import skyferry; print(skyferry.plan(skyferry.generate()).status)"
        self.assertEqual(self.shell(f"venv/bin/python -c '{program}'"), "optimal\n")
        program = 'import skyferry; print(len(skyferry.instances("wifi")))'
        self.assertEqual(self.shell(f"venv/bin/python -c '{program}'"), "24\n")
        self.assertIn("Agafonkin", next(self.folder.rglob("third-party-licences.txt")).read_text())
        self.environment["PATH"] = f"{self.folder}/venv/bin:{os.environ['PATH']}"
        self.assertEqual(self.shell("command -v skyferry"), f"{self.folder}/venv/bin/skyferry\n")
        self.run_first_examples()
