"""The dialog for the thresholds of the findings."""

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QTabWidget, QWidget

from ecgviewer.findings.thresholds import SETTINGS, USUAL, Thresholds, title_of, unit_of
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.widgets import Button, Dialog, plain_label

STEPS = {"mV": (2, 0.05), "s": (1, 0.5)}  # decimals and step


class ThresholdsDialog(Dialog):
    """Has a field for each threshold, in a tab for each group. OK gives the values to the session."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Thresholds", Button.Ok | Button.Cancel | Button.RestoreDefaults)
        self.fields: dict[str, QDoubleSpinBox] = {}
        tabs, forms = QTabWidget(), dict[str, QFormLayout]()
        for name, (group, title, lowest, highest) in SETTINGS.items():
            if group not in forms:
                tab = QWidget()
                forms[group] = QFormLayout(tab, verticalSpacing=3)
                tabs.addTab(tab, group)
            decimals, step = STEPS.get(unit_of(name), (0, 1))
            field = QDoubleSpinBox(decimals=decimals, singleStep=step, suffix=f" {unit_of(name)}")
            field.setRange(lowest, highest)
            field.setAccessibleName(title_of(name))
            field.setToolTip(f"{name}; usually {getattr(USUAL, name):g}")
            forms[group].addRow(title, self.fields.setdefault(name, field))
        self.body.addWidget(plain_label("For every record, here and on the command line.", muted=True))
        self.body.addWidget(tabs)
        self._fill(session.thresholds)
        self.buttons.button(Button.RestoreDefaults).clicked.connect(lambda: self._fill(USUAL))
        self.accepted.connect(
            lambda: session.set_thresholds(USUAL.having({name: field.value() for name, field in self.fields.items()}))
        )

    def _fill(self, thresholds: Thresholds) -> None:
        for name, field in self.fields.items():
            field.setValue(getattr(thresholds, name))
