"""Calls the user's own functions, in as many processes as there are cores."""
from __future__ import annotations

import ctypes
import hashlib
import inspect
import multiprocessing
import os
import signal
import traceback
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Mapping, Union

from ._errors import BadInput
from ._plan import Plan
from ._scenario import Scenario, plain

Function = Callable[[Scenario], Union[Mapping[str, Any], Plan, None]]
Method = Union[str, Function]
PACKAGE = os.path.dirname(__file__)
SETTINGS = ("power_dbm", "mode", "ack_power_dbm")
PR_SET_PDEATHSIG = 1
LONGEST_REASON = 400  # characters, which fit into the library's message

_work: Callable[..., Any]  # of a worker process


class Lost(Exception):
    """Why a method has no plan for one scenario, in one line."""

    def __init__(self, reason: str) -> None:
        line = " ".join(reason.replace("\0", " ").split())[:LONGEST_REASON]
        super().__init__(line.encode(errors="replace").decode())


def name_of(method: Method) -> str:
    if isinstance(method, str):
        return method
    function = getattr(method, "func", method)  # of a functools.partial
    return getattr(function, "__name__", type(function).__name__)


def version_of(method: Method) -> str:
    """Changes with a function's own source, so that an edited one is not resumed."""
    try:
        source = inspect.getsource(getattr(method, "func", method))  # type: ignore[arg-type]
    except (OSError, TypeError):
        source = name_of(method)
    return hashlib.sha256(source.encode()).hexdigest()[:16]


def draft_of(function: Function, scenario: Scenario) -> dict[str, Any]:
    """Only its transfers count, so that a draft cannot choose the rules that it is scored by."""
    try:
        draft = function(scenario)
    except (Exception, SystemExit) as failure:
        frames = traceback.extract_tb(failure.__traceback__)
        at = ([frame for frame in frames if not frame.filename.startswith(PACKAGE)] or frames)[-1]
        raise Lost(f"{type(failure).__name__} at {os.path.basename(at.filename)}:{at.lineno}: "
                   f"{failure}") from None
    if draft is None:
        raise Lost("it found no plan")
    if isinstance(draft, Plan):
        if draft.reason:
            raise Lost(draft.reason)
        draft = draft.to_dict()
    if not isinstance(draft, Mapping) or "transfers" not in draft:
        raise Lost(f'it gave {draft!r:.60}, but a draft is a dict with "transfers"')
    try:
        return {"transfers": plain(draft["transfers"], "transfers")}
    except BadInput as failure:
        raise Lost(str(failure)) from None


def without_settings(draft: Any) -> Any:
    """`evaluate` works the radios' settings out itself, and reads them only in a scheduled plan."""
    if isinstance(draft, list):
        return [without_settings(item) for item in draft]
    if isinstance(draft, dict):
        return {key: without_settings(item) for key, item in draft.items() if key not in SETTINGS}
    return draft


def _start_worker(work: Callable[..., Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a word
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # and so does its parent's death


def _do_work(*arguments: object) -> Any:
    return _work(*arguments)


@contextmanager
def workers(work: Callable[..., Any], count: int | None) -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that submits arguments to `work`. A count of 1 stays in this process.

    The workers are forked, so `work` may hold lambdas and a notebook's functions.
    """
    def work_here(*arguments: object) -> Future[Any]:
        done: Future[Any] = Future()
        done.set_result(work(*arguments))
        return done

    if count == 1:
        yield work_here
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count or len(os.sched_getaffinity(0)),
                             multiprocessing.get_context("fork"), _start_worker, (work,)) as pool:
        pool.submit(int).result()  # forks them now, before the library is in a call
        own = set(multiprocessing.active_children()) - others
        try:
            yield lambda *arguments: pool.submit(_do_work, *arguments)
        except BaseException:
            for process in own:
                process.kill()
            raise
