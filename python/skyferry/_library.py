"""Loads the C library, and makes calls to it."""
from __future__ import annotations

import ctypes
import os
import re
import threading
import warnings
import weakref
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, Callable, Mapping, Union

from ._errors import BadInput, Error, Note, Rejected, SystemFailure

PathLike = Union[str, "os.PathLike[str]"]
EXCEPTIONS = {1: Rejected, 2: BadInput, 3: SystemFailure}
NoteCallback = ctypes.CFUNCTYPE(None, c_void_p, c_char_p)
ProgressCallback = ctypes.CFUNCTYPE(c_int, c_void_p, c_char_p)


class CError(ctypes.Structure):
    _fields_ = [("code", c_int), ("message", ctypes.c_char * 2048)]


class CWindow(ctypes.Structure):
    _fields_ = [("transfer", c_char_p), ("sender", c_char_p), ("receiver", c_char_p),
                ("piece", c_size_t), ("size_mbit", c_double), ("start_s", c_double),
                ("end_s", c_double)]


def _load() -> ctypes.CDLL:
    bundled = Path(__file__).with_name("libskyferry.so")
    loaded = ctypes.CDLL(str(bundled) if bundled.exists() else "libskyferry.so.1")
    for function in (loaded.skf_version, loaded.skf_option_name, loaded.skf_scenario_node_id,
                     loaded.skf_scenario_protected_id, loaded.skf_scenario_json):
        function.restype = c_char_p
    loaded.skf_options_new.restype = c_void_p
    loaded.skf_plan_window.restype = POINTER(CWindow)
    return loaded


library = _load()


class Owned:
    """A pointer that a call fills in. It is freed with this object."""

    def __init__(self, free: Callable[[c_void_p], object]) -> None:
        self.pointer = c_void_p()
        self.out = byref(self.pointer)
        weakref.finalize(self, free, self.pointer).atexit = False


class Text(Owned):
    def __init__(self) -> None:
        super().__init__(library.skf_text_free)

    def __str__(self) -> str:
        return ctypes.string_at(self.pointer).decode(errors="replace") if self.pointer else ""


def encode(text: PathLike) -> bytes:
    encoded = text.encode(errors="surrogateescape") if isinstance(text, str) else os.fsencode(text)
    if b"\0" in encoded:
        raise BadInput(f"{text!r:.60} holds a zero byte")
    return encoded


def unguarded(field: str) -> str:
    """Our CSV has an apostrophe before text that a spreadsheet would take for a formula."""
    return re.sub(r"^'(?=[' ]*[=+\-@])", "", field)


def call(function: Callable[..., int], *arguments: object) -> None:
    """Calls a function whose last argument is the error."""
    error = CError()
    code = function(*arguments, byref(error))
    if code:
        raise EXCEPTIONS.get(code, Error)(error.message.decode(errors="replace"))


def names(function: Callable[..., bytes | None], owner: object) -> tuple[str, ...]:
    """Every string of a function that takes an index, and gives NULL past the last."""
    found: list[str] = []
    while (name := function(owner, c_size_t(len(found)))) is not None:
        found.append(name.decode())
    return tuple(found)


def _spell(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, (tuple, list)):
        return ",".join(map(_spell, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


class Task:
    """A call that takes options, gives notes and can be interrupted.

    It takes the options of `command`, or for a call that has no command, those in `also`. It runs
    on a thread of its own, so that this one stays free to receive Ctrl-C.
    """

    def __init__(self, options: Mapping[str, object], command: str = "",
                 also: tuple[str, ...] = ()) -> None:
        self._owned = Owned(library.skf_options_free)
        self.options = self._owned.pointer
        self.options.value = library.skf_options_new()
        if not self.options:
            raise SystemFailure("out of memory")
        allowed = names(library.skf_option_name, encode(command)) + also
        for name, value in options.items():
            if value is not None:
                call(library.skf_options_set, self.options, encode(name), encode(_spell(value)))
            if name not in allowed:
                raise BadInput(f"this call takes {', '.join(allowed)}; not {name}")

    @staticmethod
    def of(arguments: Mapping[str, Any], command: str = "", also: tuple[str, ...] = ()) -> Task:
        """For a function that names each option, from its `locals()`.

        Its `**unknown` has a type that nothing fits, so a type checker refuses what this does.
        """
        allowed = names(library.skf_option_name, encode(command)) + also
        named = {name: value for name, value in arguments.items() if name in allowed}
        return Task({**named, **arguments["unknown"]}, command, also)

    def run(self, function: Callable[..., int], *arguments: object) -> None:
        notes: list[bytes] = []
        failures: list[Exception] = []
        stop, done = threading.Event(), threading.Event()
        on_note = NoteCallback(lambda user, note: notes.append(note))
        on_progress = ProgressCallback(lambda user, activity: stop.is_set())
        library.skf_options_on_note(self.options, on_note, None)
        library.skf_options_on_progress(self.options, on_progress, None)

        def work() -> None:
            try:
                call(function, *arguments)
            except Exception as failure:
                failures.append(failure)
            finally:
                done.set()

        worker = threading.Thread(target=work)
        try:
            worker.start()
            done.wait()
        finally:
            stop.set()
            while worker.ident and not done.is_set():  # the call still uses our objects
                try:
                    done.wait()
                except KeyboardInterrupt:
                    pass
        for note in notes:
            warnings.warn(note.decode(errors="replace"), Note, stacklevel=3)
        if failures:
            raise failures.pop()
