"""The `ecgviewer` command."""

import ctypes
import io
import os
import platform
import sys
from collections.abc import Sequence

EXIT_BAD_INPUT = 1
EXIT_OWN_FAULT = 70
EXIT_INTERRUPTED = 130
EXIT_BROKEN_PIPE = 141
# By mallopt's number: the variable that means the same to a new process, and the size in bytes.
MALLOC_SETTINGS = {-1: ("MALLOC_TRIM_THRESHOLD_", 64 << 20), -3: ("MALLOC_MMAP_THRESHOLD_", 16 << 20)}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default this process's, and return the exit status. No error escapes as a traceback."""
    # The matrices here are small, and a pool of BLAS threads would only spin on the window's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_freed_memory()
    choose_encoding()
    from ecgviewer.cli.parsers import parse
    from ecgviewer.dsp.stack_size import enlarge_thread_stacks
    from ecgviewer.records.record import RecordError
    from ecgviewer.review.growing import CHILD_FLAG, serve
    from ecgviewer.wine import is_wine

    enlarge_thread_stacks()
    arguments = sys.argv[1:] if arguments is None else arguments
    if list(arguments) == [CHILD_FLAG]:
        serve()
    if getattr(sys, "frozen", False) or is_wine():
        from multiprocessing import freeze_support

        from joblib import parallel_config

        freeze_support()  # in a bundle, the worklist's child process is this program too
        # A bundle has no Python to start joblib's workers with, and Wine loses the messages that wake them.
        parallel_config("threading")
    options = parse(arguments)
    try:
        status: int = options.run(options)
        print(end="", flush=True)
    except RecordError as error:
        print(f"ecgviewer: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    except Exception as error:
        from ecgviewer.error_log import log_error, log_path

        log_error(error)
        print(f"ecgviewer: unexpected {type(error).__name__}: {error}; details are in {log_path()}", file=sys.stderr)
        return EXIT_OWN_FAULT
    return status


def choose_encoding() -> None:
    """Write UTF-8 to a file or a pipe on Windows, whose code pages lack a minus sign. What the user has set stands."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            plain_windows = sys.platform == "win32" and not (stream.isatty() or os.environ.get("PYTHONIOENCODING"))
            errors = "replace" if stream is sys.stdout else stream.errors
            stream.reconfigure(encoding="utf-8" if plain_windows else None, errors=errors)


def keep_freed_memory() -> None:
    """Make glibc keep freed memory for the next array. Fetching it anew costs an analysis a tenth of its time.

    This holds in this process and in its workers. What the user has set stands.
    """
    if os.name != "posix" or platform.libc_ver()[0] != "glibc":
        return
    for parameter, (variable, size_bytes) in MALLOC_SETTINGS.items():
        if variable not in os.environ:
            os.environ[variable] = str(size_bytes)
            ctypes.CDLL(None).mallopt(parameter, size_bytes)
