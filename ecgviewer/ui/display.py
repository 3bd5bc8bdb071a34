"""Whether a window can be shown. Qt aborts the process where it cannot, so this is asked before Qt starts."""

import ctypes
import os
import shlex
import sys
from pathlib import Path

from ecgviewer.ui import qt_needs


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
    if needs_screen and sys.platform == "linux" and _uses_x11() and (problem := _missing_libraries(on_screen=True)):
        return problem
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        return (sys.platform == "linux" and _missing_libraries(on_screen=False)) or f"Qt cannot load ({error})"
    return None


def _missing_libraries(on_screen: bool) -> str | None:
    """Qt's own message blames xcb-cursor for whichever library is missing."""
    needs = qt_needs.missing_needs(on_screen)
    # A bundle or a conda environment has copies of its own, and Qt starts without a font.
    own_folders = [Path(sys.prefix, "lib"), Path(getattr(sys, "_MEIPASS", sys.prefix))]
    needs = [need for need in needs if need != qt_needs.FONT and not any((at / need).exists() for at in own_folders)]
    if not needs:
        return None
    line = " && ".join(shlex.join(["sudo", *command]) for command in qt_needs.install_commands(needs))
    advice = f"this installs what is missing: {line}" if line else "install that with the system's package manager"
    return f"Qt cannot start, since this system lacks {', '.join(needs)}; {advice}"


def _uses_x11() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    return platform == "xcb" or not (platform or os.environ.get("WAYLAND_DISPLAY"))
