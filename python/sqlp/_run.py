"""Runs a solve on a thread of its own, so that the caller's can print and take Ctrl-C.

An interrupt that fell into a callback from C would be lost there. A small, silent solve needs no callbacks, and is over
before Ctrl-C could matter, so it runs on the caller's thread.
"""

import contextlib
import ctypes as ct
import functools
import numbers
import queue
import threading
from collections.abc import Callable, Mapping

from ._library import Handle, call, figure

FIGURES = "iter pobj dobj gap relgap pinfeas dinfeas infeas pstep dstep step normX cputime".split()
Callback = Callable[[dict[str, float]], object]
Event = str | dict[str, float] | Handle | Exception

PRINT = ct.CFUNCTYPE(None, ct.c_char_p, ct.c_void_p)
WATCH = ct.CFUNCTYPE(ct.c_int32, ct.c_void_p, ct.c_void_p)
# On Windows, Ctrl-C cannot break a wait that has no timeout.
PATIENCE = 0.1
POLL = ct.CFUNCTYPE(ct.c_int32, ct.c_void_p)


def _options(values: Mapping[str, float]) -> Handle:
    options = Handle("options", "options_new")
    for name, value in values.items():
        if not isinstance(value, numbers.Real):
            raise ValueError(f"option {name} is {value!r}, but must be a number")
        call("options_set", options, name, ct.c_double(value))
    return options


@functools.lru_cache(maxsize=16)
def _brief_options(items: tuple[tuple[str, float], ...]) -> Handle | None:
    """None unless they are silent, and ask for no more work than the defaults."""
    values = dict(items)
    is_brief = values.get("maxit", 0) <= 100 and values.get("gaptol", 1) > 1e-17 and values.get("precision") != 2
    return _options(values) if is_brief and values.get("printlevel") == 0 and not values.get("method") else None


def _next(events: "queue.SimpleQueue[Event]") -> Event:
    while True:
        with contextlib.suppress(queue.Empty):
            return events.get(timeout=PATIENCE)


def run(problem: Handle, values: Mapping[str, float], callback: Callback | None, is_small: bool) -> Handle:
    """Returns the solution's handle."""
    is_plain = is_small and not callback and all(type(value) in (int, float) for value in values.values())
    if is_plain and (brief := _brief_options(tuple(values.items()))):
        return Handle("solution", "solve", problem, brief)
    options, stop, ended = _options(values), threading.Event(), threading.Event()
    # Lines of the log, an iteration's figures, and last the outcome. Each iteration waits for its verdict.
    events: queue.SimpleQueue[Event] = queue.SimpleQueue()
    verdicts: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def watch(iteration: int, _: object) -> bool:
        events.put({name: figure("iteration_info", ct.c_void_p(iteration), name) for name in FIGURES})
        return stop.is_set() or verdicts.get()

    hooks = {
        "print": PRINT(lambda line, _: events.put(line.decode())),
        "poll": POLL(lambda _: stop.is_set()),
        "callback": WATCH(watch) if callback else None,
    }

    def solve() -> None:
        try:
            for name, hook in hooks.items():
                call(f"options_set_{name}", options, hook, None)
            events.put(Handle("solution", "solve", problem, options))
        except Exception as error:
            events.put(error)
        finally:
            ended.set()

    threading.Thread(target=solve, name="sqlp").start()
    try:
        while not isinstance(event := _next(events), Handle):
            if isinstance(event, Exception):
                raise event
            if isinstance(event, str):
                print(event, end="", flush=True)
            else:
                verdicts.put(bool(callback and callback(event)))
        return event
    finally:
        stop.set()
        verdicts.put(True)
        # The library must have let go of the problem before the caller can change it.
        while not ended.is_set():
            try:
                ended.wait(PATIENCE)
            except KeyboardInterrupt:
                continue
