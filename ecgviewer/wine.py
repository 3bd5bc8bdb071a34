"""Telling Wine from Windows, since two of the libraries need a detour there."""

import ctypes
import sys


def is_wine() -> bool:
    """Tell whether this is Windows Python under Wine."""
    if sys.platform == "win32":
        return hasattr(ctypes.windll.ntdll, "wine_get_version")
    return False
