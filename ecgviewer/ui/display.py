"""Whether a window can be shown. Qt aborts the process where it cannot, so this is asked before Qt starts."""

import ctypes
import os
import sys

ADVICE = "packaging/launch.py installs the system libraries that it needs"


def has_screen() -> bool:
    """Tell whether a display can be reached. Only X11 is checked, and other platforms are taken to have one."""
    if sys.platform != "linux" or not _uses_x11():
        return True
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return False
    # DISPLAY often outlives its server, as in a container or a detached terminal.
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def display_problem(needs_screen: bool) -> str | None:
    """Return the reason why Qt cannot start, as a message for the user, or None if it can."""
    if needs_screen and not has_screen():
        return "there is no display to open a window on; use --screenshot OUT.png, or a subcommand (see --help)"
    try:
        import PySide6.QtWidgets  # noqa: F401

        if needs_screen and sys.platform == "linux" and _uses_x11():
            ctypes.CDLL("libxcb-cursor.so.0")
    except (ImportError, OSError) as error:
        return f"Qt cannot load ({error}); {ADVICE}"
    return None


def _uses_x11() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    return platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
