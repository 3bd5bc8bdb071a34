"""Makes glibc keep freed memory for the next array. Fetching it anew costs an analysis a tenth of its time."""

import ctypes
import os
import platform

# By mallopt's number: the variable that means the same to a new process, and the size in bytes.
SETTINGS = {-1: ("MALLOC_TRIM_THRESHOLD_", 64 << 20), -3: ("MALLOC_MMAP_THRESHOLD_", 16 << 20)}


def keep_freed_memory() -> None:
    """In this process and in its workers. What the user has set stands."""
    if os.name != "posix" or platform.libc_ver()[0] != "glibc":
        return
    for parameter, (variable, size_bytes) in SETTINGS.items():
        if variable not in os.environ:
            os.environ[variable] = str(size_bytes)
            ctypes.CDLL(None).mallopt(parameter, size_bytes)
