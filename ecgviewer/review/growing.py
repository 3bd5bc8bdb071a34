"""The pass over a record as results that grow, for a window to show. Light to import.

A long record's pass runs in a process of its own, because its threads would keep the GIL from the window's thread.
The two processes exchange pickles through the child's standard input and output.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import IO, Any, NoReturn

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.methods import Methods
from ecgviewer.error_log import log_error
from ecgviewer.records.record import Record, RecordError

# Given the seconds for which the pass should first go on, it returns all that is found by then, or by the record's end.
NextResult = Callable[[float], AutomaticResult]

CHILD_FLAG = "--analysis-process"  # the command line knows it, and calls `serve`
# Four hours of two leads at 360 Hz. A shorter record is analysed in less time than a process takes to load SciPy.
FEWEST_PROCESS_VALUES = 10_000_000
CHECK_EVERY_S = 0.05
CHILD_NICENESS = 5  # behind the window, but not starved by whatever else the machine is doing
WINDOWS_FLAGS = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)


@contextmanager
def growing_pass(
    record: Record, methods: Methods, checkpoint: Callable[[], None], load: Callable[[], None] = lambda: None
) -> Iterator[NextResult]:
    """Give a function that advances the pass. Call it until its result covers the record.

    `checkpoint` is called often, and may raise to stop the pass. No thread or process works on after the block.
    `load` is for the caller's own slow imports, which then run alongside the child's.
    """
    child = _start_child() if record.samples * len(record.leads) >= FEWEST_PROCESS_VALUES else None
    if child:
        with _in_child(child, record, methods, checkpoint) as next_result:
            load()
            yield next_result
    else:
        load()
        with _here(record, methods, checkpoint) as next_result:
            yield next_result


@contextmanager
def _here(record: Record, methods: Methods, checkpoint: Callable[[], None]) -> Iterator[NextResult]:
    from ecgviewer.beats.finder import BeatFinder

    def next_result(after_s: float) -> AutomaticResult:
        due = time.monotonic() + after_s
        while finder.advance() and time.monotonic() < due:
            checkpoint()
        return finder.result()

    with BeatFinder(record, methods) as finder:
        yield next_result


def _start_child() -> subprocess.Popen[bytes] | None:
    """Return None where no process can be started."""
    # A bundle is its own interpreter. With -P and our path, the child imports just what this process does.
    program = [] if getattr(sys, "frozen", False) else ["-P", "-m", "ecgviewer"]
    try:
        return subprocess.Popen(
            [sys.executable, *program, CHILD_FLAG],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            creationflags=WINDOWS_FLAGS,
        )
    except OSError:
        return None


@contextmanager
def _in_child(
    child: subprocess.Popen[bytes], record: Record, methods: Methods, checkpoint: Callable[[], None]
) -> Iterator[NextResult]:
    requests, answers = child.stdin, child.stdout
    assert requests and answers

    def exchange(after_s: float) -> AutomaticResult | Exception:
        sent.result()
        _send(requests, after_s)
        answer: AutomaticResult | Exception = pickle.load(answers)
        return answer

    def next_result(after_s: float) -> AutomaticResult:
        asked = pipes.submit(exchange, after_s)
        while not wait([asked], CHECK_EVERY_S).done:
            checkpoint()
        try:
            answer = asked.result()
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise RecordError(record.source, "its analysis was ended from outside, or ran out of memory") from error
        if isinstance(answer, Exception):
            raise answer
        return answer

    # Reading a pipe cannot be interrupted, so another thread does it; the child's end frees that thread.
    pipes = ThreadPoolExecutor(1, "pipes")
    try:
        sent = pipes.submit(_send, requests, (record, methods))
        yield next_result
    finally:
        child.kill()
        child.wait()
        pipes.shutdown()
        answers.close()
        with suppress(OSError):
            requests.close()


def serve() -> NoReturn:
    """Be the child: read a record and the methods, and then answer each request with the next result."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which ends this process
    if sys.platform != "win32":
        os.nice(CHILD_NICENESS)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # a library that prints would spoil the pickles
    # On Windows a library that loads looks at standard input, and would hang while a thread is reading from it.
    questions = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    requests = SimpleQueue[Any]()
    try:
        record, methods = pickle.load(questions)
        threading.Thread(target=_listen, args=[questions, requests], daemon=True).start()
        with _here(record, methods, lambda: None) as next_result:
            while True:
                _send(answers, next_result(requests.get()))
    except (EOFError, BrokenPipeError):
        pass  # the parent has gone
    except RecordError as error:
        _send(answers, RecordError(error.args[0], error.cause))
    except Exception as error:
        log_error(error)
        _send(answers, RuntimeError(f"{type(error).__name__} in the analysis: {error}"))
    os._exit(0)


def _listen(pipe: IO[bytes], requests: SimpleQueue[Any]) -> None:
    """The input ends when the parent does, even if that is killed, and this process must not outlive it."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: object) -> None:
    # From protocol 5, arrays go through the pipe without a copy, and so without holding the GIL.
    pickle.dump(message, pipe, protocol=5)
    pipe.flush()
