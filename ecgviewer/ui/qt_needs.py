"""The system libraries and fonts that Qt needs on Linux: which are missing, and the commands that install them.

The launcher uses this before anything is installed, so it imports only the standard library.
"""

from __future__ import annotations

import ctypes
import shutil
from pathlib import Path

FONT = "a font"
# What is needed, with its package under apt and under pacman. dnf and zypper find a library by its own name.
ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    FONT: ("fonts-dejavu-core", "ttf-dejavu"),
}
ON_SCREEN = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


def is_present(need: str) -> bool:
    """Tell whether a library can be loaded, or for `FONT` whether there is any font."""
    if need == FONT:
        return any(next(Path(folder).expanduser().rglob("*.[ot]t[fc]"), None) for folder in FONT_FOLDERS)
    try:
        ctypes.CDLL(need)
    except OSError:
        return False
    return True


def missing_needs(on_screen: bool) -> list[str]:
    """Return what Qt needs and this system lacks. Drawing off screen needs less than a window does."""
    return [need for need in [*ALWAYS, *(ON_SCREEN if on_screen else ())] if not is_present(need)]


def install_commands(needs: list[str]) -> list[list[str]]:
    """Return the commands that install these, to be run as root; none if the package manager is not a known one."""
    names = {**ALWAYS, **ON_SCREEN}
    if shutil.which("apt-get"):
        return apt_commands(sorted({names[need][0] for need in needs}))
    if shutil.which("pacman"):
        return [["pacman", "-S", "--needed", "--noconfirm", *sorted({names[need][1] for need in needs})]]
    for manager, font in [("dnf", "dejavu-sans-fonts"), ("zypper", "dejavu-fonts")]:
        if shutil.which(manager):
            return [[manager, "install", "-y", *(font if need == FONT else f"{need}()(64bit)" for need in needs)]]
    return []


def apt_commands(packages: list[str]) -> list[list[str]]:
    """Return the commands that install Debian packages."""
    return [["apt-get", "update", "-qq"], ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages]]
