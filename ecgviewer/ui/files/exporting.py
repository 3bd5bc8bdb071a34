"""File > Export the signal."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.formats.ecgz_frame import CHUNK_SAMPLES, ENDING, PRD_RANGE, TRANSFORMS, USUAL_PRD
from ecgviewer.records.record import MILLIVOLT
from ecgviewer.review.convert_options import FORMATS, Export
from ecgviewer.ui.editing.edit_dialogs import FormDialog, ask_path, beside
from ecgviewer.ui.files.preview import paint_preview
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.study.copying import save_copy
from ecgviewer.ui.widgets import PaintedPanel, plain_label


class ExportDialog(FormDialog):
    """Asks for the format and the part of the signal to export. For the lossy format it previews what is lost."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        record = context.session.record
        self._context = context
        assert record
        self.format = QComboBox()
        self.part = QComboBox()
        self.signal = QComboBox()
        self.transform = QComboBox()
        for ending, title in FORMATS.items():
            self.format.addItem(f"{title} ({ending})", ending)
        shown = tuple(min(round(time_s * record.fs), record.samples) for time_s in context.current_view.shown_s)
        spans = {"The selected range": context.view.range, "The whole record": (0, record.samples), "On screen": shown}
        for title, span in spans.items():
            if span:
                self.part.addItem(f"{title}, {format_duration((span[1] - span[0]) / record.fs)}", span)
        self.signal.addItems(["Raw", "Cleaned, as in the Denoised pane"])
        self.transform.addItems([name.upper() for name in TRANSFORMS])
        self.anonymous = QCheckBox("Leave out the name, the ID, the date and the notes")
        self.prd = QDoubleSpinBox(minimum=PRD_RANGE[0], maximum=PRD_RANGE[1], value=USUAL_PRD, decimals=1, suffix=" %")
        fields = {"Format": self.format, "Part": self.part, "Signal": self.signal, "": self.anonymous}
        subject = "The record itself is never written to."
        super().__init__(parent, "Export the signal", subject, fields | {"PRD": self.prd, "Transform": self.transform})
        self.cost = plain_label(wrap=True)
        self.preview = PaintedPanel(context.view, "The signal and its compressed form")
        self.preview.setMinimumSize(620, 170)
        self.body.addWidget(self.preview, 1)
        self.body.addWidget(self.cost)
        for changed in (self.format.currentIndexChanged, self.prd.valueChanged, self.transform.currentIndexChanged):
            changed.connect(self._refresh)
        context.session.read_ahead.arrived.connect(self._refresh)
        self.accepted.connect(partial(self._export, parent))
        self._refresh()

    def _refresh(self) -> None:
        record = self._context.session.record
        view = self._context.view
        lossy = self.format.currentData() == ENDING
        for part in (self.prd, self.transform):
            self.form.setRowVisible(part, lossy)
        self.preview.setVisible(lossy)
        self.cost.setVisible(lossy)
        if lossy and record:
            from ecgviewer.records.formats.ecgz import CompressionTotals

            start = round(view.start_s * record.fs)
            tally = CompressionTotals()
            read_ahead = self._context.session.read_ahead
            lead = record.leads[view.lead]
            signal = read_ahead.record.read(start, min(start + CHUNK_SAMPLES, record.samples))[view.lead]
            restored = tally.compress(signal, TRANSFORMS[self.transform.currentIndex()], self.prd.value())[1]
            traces = [(signal, "upper"), (restored, "trace")]
            calibrated = lead.unit == MILLIVOLT
            self.preview.show_painting(partial(paint_preview, traces=traces, fs=record.fs, calibrated=calibrated))
            sample = f"From {format_duration(len(signal) / record.fs)} of raw {lead.name}; blue is what is lost."
            self.cost.setText(f"{tally.describe(calibrated)}\n{sample}")
        self.adjustSize()

    def _export(self, parent: QWidget) -> None:
        ending = self.format.currentData()
        anonymous = self.anonymous.isChecked()
        export = Export(
            tuple(self.part.currentData()),
            self._context.view.options.cleaning if self.signal.currentIndex() else None,
            anonymous,
            TRANSFORMS[self.transform.currentIndex()],
            self.prd.value(),
        )
        offered = Path(beside(self._context, f"-export{ending}"))
        offered = offered.with_name(f"ecg{ending}") if anonymous else offered

        kinds = f"{FORMATS[ending]} (*{ending})"
        if target := ask_path(parent, self._context, "Export the signal", str(offered), ending, kinds):
            save_copy(self._context, target, ending, export)
