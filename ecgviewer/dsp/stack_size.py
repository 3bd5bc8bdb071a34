"""The stack that a thread needs in order to compile a kernel. Light to import."""

import threading

# LLVM recurses deeply, and macOS gives any thread but the first only half a megabyte.
STACK_BYTES = 16 << 20


def enlarge_thread_stacks() -> None:
    """Give the Python threads that start from now on at least `STACK_BYTES`."""
    threading.stack_size(max(threading.stack_size(), STACK_BYTES))
