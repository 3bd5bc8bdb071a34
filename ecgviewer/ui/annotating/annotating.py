"""Who is marking in the Landmarks view, and whether the window is blind."""

from PySide6.QtCore import QObject, Signal

from ecgviewer.review.annotating.mark_book import ALL_LEADS, STUDY
from ecgviewer.review.annotating.sheets import Marker
from ecgviewer.review.gestures.mark_gestures import annotator_name
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState


class Annotating(QObject):
    """It belongs to the window and not to a record, so that the next record opens as blind as the last.

    While it is `blind`, the window shows the Landmarks view alone, and only the actions that are listed as safe work.
    """

    changed = Signal()

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self._session, self._view = session, view
        self._name, self.blind, self.lead_only = STUDY, False, False

    @property
    def annotator(self) -> str:
        """The name as this record spells it, since it may have been typed before the record was open."""
        return self._name and annotator_name(self._name, self.known)

    @property
    def marker(self) -> Marker:
        return Marker(self.annotator, self._view.lead if self.lead_only else ALL_LEADS, self.blind)

    @property
    def known(self) -> list[str]:
        """The annotators who have marked this record."""
        return self._session.snapshot.corrected.marks.annotators if self._session.snapshot else []

    def choose(self, name: str, blind: bool) -> None:
        """Hand the marking to an annotator, or with `STUDY` to nobody. Raises GestureError for a name that won't do."""
        self._name = name and annotator_name(name, self.known)
        self.blind = blind and self.annotator != STUDY
        self.changed.emit()

    def toggle_lead_only(self) -> None:
        self.lead_only = not self.lead_only
        self.changed.emit()
