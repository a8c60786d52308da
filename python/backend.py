"""A PEP 517 build backend: packs the C library, the command and the Python code.

It needs no other Python package, so that `pip install` also works without a package index.
It never installs system packages.
"""
from __future__ import annotations

import base64
import hashlib
import os
import re
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

VERSION = re.findall(r"project\(skyferry VERSION (\S+)", Path("CMakeLists.txt").read_text())[0]
NAME = f"skyferry-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: skyferry
Version: {VERSION}
Summary: Plans how data rides on drones, with the least interference to ground networks
License: MIT
Requires-Python: >=3.9
Provides-Extra: research
Requires-Dist: numpy; extra == "research"
Requires-Dist: scipy; extra == "research"
Requires-Dist: matplotlib; extra == "research"
"""
SOURCES = ["CITATION.cff", "CMakeLists.txt", "LICENSE", "Makefile", "README.md", "pyproject.toml",
           "cli", "cmake", "examples", "include", "packaging", "python", "schemas", "scripts",
           "src", "studies"]
INFO = f"{NAME}.dist-info"
COMMAND = f"{NAME}.data/scripts/skyferry"
# Each file of the wheel that the build makes, and its name in the build folder.
BUILT = {"skyferry/libskyferry.so": "libskyferry.so", COMMAND: "skyferry",
         f"{INFO}/third-party-licences.txt": "third-party-licences.txt"}


def _build() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as build:
        try:
            subprocess.run(["make", "library", f"BUILD={build}"], check=True,
                           env={**os.environ, "SKYFERRY_APT": "no"})
        except (OSError, subprocess.CalledProcessError) as failure:
            raise SystemExit(_advice(failure)) from None
        return {name: Path(build, built).read_bytes() for name, built in BUILT.items()}


def _advice(failure: Exception) -> str:
    command = subprocess.run(["sh", "scripts/dependencies", "--command", "build"],
                             stdout=subprocess.PIPE, text=True).stdout.strip()
    if not command:
        return f"Skyferry could not be built: {failure}"
    return ("Skyferry needs system packages that are missing. Install them with this command, "
            f"and run pip again:\n\n    {command}\n")


def _record(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    files = {str(path.relative_to("python")): path.read_bytes()
             for path in sorted(Path("python/skyferry").rglob("*"))
             if path.is_file() and path.suffix != ".pyc"}
    files.update(_build())
    files[f"{INFO}/METADATA"] = METADATA.encode()
    files[f"{INFO}/LICENSE"] = Path("LICENSE").read_bytes()
    files[f"{INFO}/WHEEL"] = (f"Wheel-Version: 1.0\nGenerator: skyferry\n"
                              f"Root-Is-Purelib: false\nTag: {tag}\n").encode()
    record = "".join(_record(name, data) for name, data in files.items())
    files[f"{INFO}/RECORD"] = f"{record}{INFO}/RECORD,,\n".encode()
    wheel = f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name == COMMAND else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive, \
            tempfile.NamedTemporaryFile("w") as metadata:
        metadata.write(METADATA)
        metadata.flush()
        archive.add(metadata.name, f"{NAME}/PKG-INFO")
        for source in SOURCES:
            archive.add(source, f"{NAME}/{source}")
    return f"{NAME}.tar.gz"
