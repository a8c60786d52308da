"""Boots Debian's kernel with mac80211_hwsim under qemu. The guest has no network device, and its
clock counts instructions, so the host's load changes nothing in it."""
import lzma
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

from support import SKYFERRY

BUILD = Path(SKYFERRY).parent
UNPACKED = BUILD / "guest"
MODULES = ["virtio_ring", "virtio", "rfkill", "libarc4", "cfg80211", "mac80211"]
WANTED = re.compile(rf"/(vmlinuz.*|busybox|iw|regulatory\.db.*|"
                    rf"({'|'.join(MODULES)}|mac80211_hwsim)\.ko.*)$")
PATIENCE_S = 3600


def output(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **options).stdout


def unpack():
    """Fetches the guest's packages once, and installs none of them."""
    if UNPACKED.exists():
        return
    draft = BUILD / "guest.tmp"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    kernel = re.search(r"Depends: (linux-image\S+)",
                       output("apt-cache", "depends", "linux-image-amd64"))[1]
    output("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", kernel, "busybox-static",
           "iw", "wireless-regdb", cwd=draft)
    for package in draft.glob("*.deb"):
        with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package],
                              stdout=subprocess.PIPE) as reader:
            archive = tarfile.open(fileobj=reader.stdout, mode="r|")
            for member in archive:
                if member.isfile() and WANTED.search(member.name) and "/share/" not in member.name:
                    name, data = Path(member.name).name, archive.extractfile(member).read()
                    (draft / name.removesuffix(".xz")).write_bytes(
                        lzma.decompress(data) if name.endswith(".xz") else data)
        package.unlink()
    draft.rename(UNPACKED)


def install(root, source, target):
    path = root / target.lstrip("/")
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, path)
    path.chmod(0o755)


def lay_out(root, radios):
    """The programs are the host's own, with their libraries."""
    programs = [BUILD / "skyferry-node", BUILD / "tests/node/medium", UNPACKED / "iw",
                *map(shutil.which, ["cmp", "stat", "nsenter", "setpriv"])]
    for program in programs:
        install(root, program, f"usr/bin/{Path(program).name}")
        for library in re.findall(r"(/\S+) \(0x", output("ldd", root / "usr/bin" /
                                                         Path(program).name)):
            install(root, library, library)
    install(root, UNPACKED / "busybox", "bin/busybox")
    install(root, Path(__file__).parent / "init", "init")
    for module in UNPACKED.glob("*.ko"):
        install(root, module, f"modules/{module.name}")
    for name in ["regulatory.db", "regulatory.db.p7s"]:
        install(root, UNPACKED / f"{name}-debian", f"lib/firmware/{name}")
    for name in ["proc", "sys", "dev", "tmp"]:
        (root / name).mkdir(exist_ok=True)
    modules = " ".join(name for name in MODULES if (UNPACKED / f"{name}.ko").exists())
    (root / "settings").write_text(f"radios={radios} modules='{modules}'\n")


def run(root, radios, job):
    """Runs a shell script in a guest that has the files under `root`. Returns what it printed."""
    unpack()
    lay_out(root, radios)
    (root / "job").write_text(job)
    image, console, printed = (root.parent / name for name in ["initramfs", "console", "printed"])
    output("cpio", "--quiet", "-o", "-H", "newc", "-R", "0:0", "-O", image, cwd=root,
           input=output("find", ".", cwd=root))
    output("qemu-system-x86_64", "-accel", "tcg", "-icount", "shift=0,sleep=off",
           "-rtc", "clock=vm", "-m", "1024", "-nodefaults", "-nic", "none", "-display", "none",
           "-no-reboot",
           "-kernel", next(UNPACKED.glob("vmlinuz*")), "-initrd", image,
           "-append", "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests",
           "-serial", f"file:{console}", "-serial", f"file:{printed}", timeout=PATIENCE_S)
    text = printed.read_text()
    assert "job: done" in text, text + console.read_text()
    return text
