"""What must be settled before Qt starts, for the window and for a report alike."""

import ctypes
import sys

from PySide6.QtGui import QGuiApplication


def prepare_qt() -> None:
    """Under Wine, keep Qt from asking for the desktop's colours, since Wine lacks that call and Qt would abort."""
    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        QGuiApplication.setDesktopSettingsAware(False)
