"""What must be settled before Qt starts, for the window and for a report alike."""

from PySide6.QtGui import QGuiApplication

from ecgviewer.wine import is_wine


def prepare_qt() -> None:
    """Under Wine, keep Qt from asking for the desktop's colours, since Wine lacks that call and Qt would abort."""
    if is_wine():
        QGuiApplication.setDesktopSettingsAware(False)
