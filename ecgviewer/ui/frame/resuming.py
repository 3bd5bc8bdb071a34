"""Takes a record up again where it was left."""

from pathlib import Path

from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.preferences import Place, Preferences
from ecgviewer.ui.view_names import SIGNAL_ANALYSIS, TEACHING
from ecgviewer.ui.view_tabs import ViewTabs


class Resuming:
    """Keeps the place in the open record, stores it when the record is left, and chooses where the next one opens."""

    def __init__(self, context: ViewContext, views: ViewTabs, preferences: Preferences) -> None:
        self._session, self._view, self._views, self._preferences = context.session, context.view, views, preferences
        self._file: Path | None = None
        self._place: Place | None = None
        self._record = self._session.record
        self.wanted_view: str | None = None  # for the next record, in place of the one that it was left in
        self._session.opened.connect(self._resume)
        for signal in (self._view.moved, self._view.options_changed, views.changed):
            signal.connect(self._note)

    def store(self) -> None:
        """Save the place in the record that is being left."""
        if self._file and self._place:
            self._preferences.store_place(self._file, self._place)

    def _note(self) -> None:
        # A new record moves the view to its start before `_resume` hears of it, and that is not the old one's place.
        if self._session.record is self._record:
            view = self._view
            self._place = Place(self._views.name, float(view.start_s), float(view.mm_per_s), int(view.lead))

    def _resume(self, at_s: float) -> None:
        self.store()
        record = self._record = self._session.record
        assert record
        self._file = record.files[0] if record.files else None
        place = self._preferences.place(self._file) if self._file else None
        wanted, self.wanted_view = self.wanted_view, None
        if wanted:
            self._views.show_view(wanted)
        elif self._views.workspace == TEACHING:  # a teacher opens a record to use it in the lab
            self._views.show_workspace(TEACHING)
        elif place:
            self._views.show_view(place.view)
        else:
            self._views.show_workspace(self._views.workspace if self._file else SIGNAL_ANALYSIS)
        if place and not at_s:
            self._view.set_lead(place.lead)
            self._view.set_speed(place.mm_per_s)
            self._view.scroll_to(place.start_s)
        self._note()
