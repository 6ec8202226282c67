"""Runs a solve so that Ctrl-C can stop it.

Python handles a signal in whatever Python code runs next. If that is a plain callback from C, the exception is lost. So:

- A small, silent solve has no callbacks. It is over before Ctrl-C could matter.
- Any other silent solve is polled through a generator, which catches the exception.
- A solve with a log or a callback runs on a thread of its own, and the caller's thread prints and takes Ctrl-C.
"""

import contextlib
import ctypes as ct
import numbers
import queue
import threading
from collections.abc import Callable, Generator, Mapping
from typing import TypeVar

from ._library import Handle, OptionsHandle, SolutionHandle, call, encoded_name, figure, make

FIGURES = "iter pobj dobj gap relgap pinfeas dinfeas infeas pstep dstep step normX cputime".split()
Callback = Callable[[dict[str, float]], object]
Outcome = TypeVar("Outcome")
Event = str | dict[str, float] | Handle | Exception

PRINT = ct.CFUNCTYPE(None, ct.c_char_p, ct.c_void_p)
WATCH = ct.CFUNCTYPE(ct.c_int32, ct.c_void_p, ct.c_void_p)
# On Windows, Ctrl-C cannot break a wait that has no timeout.
PATIENCE = 0.1
POLL = ct.CFUNCTYPE(ct.c_int32, ct.c_void_p)
PLAIN_NUMBERS = frozenset([int, float])
# The library's options that no solve is using, by their values apart from `constant`, which changes too often.
# Each comes with its present `constant`, and with what `_is_brief` says of it.
IDLE_OPTIONS: dict[tuple[tuple[str, float], ...], tuple[Handle, float, bool]] = {}
MOST_IDLE = 16


def new_options(values: Mapping[str, float]) -> Handle:
    options = make(OptionsHandle, "options_new")
    for name, value in values.items():
        if not isinstance(value, numbers.Real):
            raise ValueError(f"option {name} is {value!r}, but must be a number")
        call("options_set", options, encoded_name(name), float(value))
    return options


def _is_brief(values: Mapping[str, float]) -> bool:
    """Whether the options ask for no more work than the defaults."""
    is_double = values.get("gaptol", 1) > 1e-17 and values.get("precision") != 2
    return is_double and values.get("maxit", 0) <= 100 and not values.get("method")


def _poller(caught: list[BaseException]) -> Generator[int, None, None]:
    """Yields 0 until a signal handler raises an exception, and then 1.

    A function could be interrupted before it reaches its `try`. A generator resumes inside it.
    """
    try:
        # Python 3.11 blames an interrupt at the end of a loop on the line before the loop, so that must be inside too.
        yield 0
        while True:
            yield 0
    except GeneratorExit:
        return
    except BaseException as error:
        caught.append(error)
    while True:
        yield 1


def interruptible(options: Handle, solve: Callable[[], Outcome]) -> Outcome:
    """Calls `solve` on this thread, with a poll callback in the options through which Ctrl-C stops it."""
    caught: list[BaseException] = []
    next(poller := _poller(caught))
    call("options_set_poll", options, poll := POLL(poller.send), None)
    try:
        handle = solve()
    finally:
        call("options_set_poll", options, None, None)
        del poll
        if caught:
            raise caught.pop()
    return handle


def run(problem: Handle, values: dict[str, float], callback: Callback | None, is_small: bool) -> Handle:
    """Returns the solution's handle. `values` may be changed."""
    if not PLAIN_NUMBERS.issuperset(map(type, values.values())):
        new_options(values)
        values = {name: float(value) for name, value in values.items()}
    if callback or values.get("printlevel") != 0:
        return _run_on_a_thread(problem, values, callback)
    constant, key = values.pop("constant", 0.0), tuple(values.items())
    idle = IDLE_OPTIONS.pop(key, None)
    options, old_constant, is_brief = idle or (new_options(values), 0.0, _is_brief(values))
    if constant != old_constant:
        call("options_set", options, b"constant", constant)
    if is_small and is_brief:
        solution: Handle = make(SolutionHandle, "solve", problem, options)
    else:
        solution = interruptible(options, lambda: make(SolutionHandle, "solve", problem, options))
    if len(IDLE_OPTIONS) >= MOST_IDLE:
        IDLE_OPTIONS.clear()
    IDLE_OPTIONS[key] = options, constant, is_brief
    return solution


def _next(events: "queue.SimpleQueue[Event]") -> Event:
    while True:
        with contextlib.suppress(queue.Empty):
            return events.get(timeout=PATIENCE)


def _run_on_a_thread(problem: Handle, values: Mapping[str, float], callback: Callback | None) -> Handle:
    options, stop, ended = new_options(values), threading.Event(), threading.Event()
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
            events.put(make(SolutionHandle, "solve", problem, options))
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
