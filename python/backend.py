"""A PEP 517 build backend: compiles the C library and packs it with the Python code.

It needs no other Python package, so that `pip install` also works without a package index.
"""
from __future__ import annotations

import base64
import hashlib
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
"""
SOURCES = ["CMakeLists.txt", "LICENSE", "Makefile", "README.md", "pyproject.toml", "cli", "cmake",
           "include", "packaging", "python", "scripts", "src", "studies"]


def _library() -> bytes:
    with tempfile.TemporaryDirectory() as build:
        subprocess.run(["make", "library", f"BUILD={build}"], check=True)
        return Path(build, "libskyferry.so").read_bytes()


def _record(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"{NAME}.dist-info"
    files = {f"skyferry/{path.name}": path.read_bytes()
             for path in sorted(Path("python/skyferry").iterdir()) if path.is_file()}
    files["skyferry/libskyferry.so"] = _library()
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/LICENSE"] = Path("LICENSE").read_bytes()
    files[f"{info}/WHEEL"] = (f"Wheel-Version: 1.0\nGenerator: skyferry\n"
                              f"Root-Is-Purelib: false\nTag: {tag}\n").encode()
    record = "".join(_record(name, data) for name, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    wheel = f"{NAME}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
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
