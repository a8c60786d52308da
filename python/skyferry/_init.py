"""A first scenario."""
from __future__ import annotations

from pathlib import Path

from ._library import PathLike, Task, encode, library


def init(folder: PathLike, *, example: bool = False) -> Path:
    """Writes a scenario from the folder's missions and tower lists, or the example.

    Returns the path of the file, whose description states the guesses. It overwrites nothing.
    """
    task = Task({"example": example}, "init")
    task.run(library.skf_init_folder, encode(folder), task.options, None)
    return Path(folder, "scenario.json")
