"""The dialog for the cleaning methods and their parameters. The traces follow it as it changes."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLayout, QWidget

from ecgviewer.cleaning.settings import METHODS, NONE, PARAMETERS, Cleaning, Tuning
from ecgviewer.ui.state.options import REMOVED, RIVALS
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.widgets import Button, Dialog, plain_label


class CleaningDialog(Dialog):
    """Chooses the method of each cleaning stage and its parameters. Each change goes into the options at once."""

    def __init__(self, parent: QWidget, view: ViewState) -> None:
        super().__init__(parent, "Cleaning", Button.Close | Button.RestoreDefaults)
        self._view = view
        self._form = QFormLayout(verticalSpacing=4)
        self.choices: dict[str, QComboBox] = {}
        self.fields: dict[str, QComboBox | QDoubleSpinBox] = {}
        for stage, methods in METHODS.items():
            titles = {name: f"{name}: {each.title}" for name, each in methods.items()}
            self._add_choice(stage, stage.capitalize(), titles | {NONE: "None"})
            for name in dict.fromkeys(name for each in methods.values() for name in each.parameters):
                self._add_field(name)
        self._add_choice("removed", "Show removed", REMOVED)
        self._add_choice("rival", "Compare with", RIVALS)
        self.body.addLayout(self._form)
        self.buttons.button(Button.RestoreDefaults).clicked.connect(self._restore)
        for each in self.buttons.buttons():
            each.setProperty("autoDefault", False)
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        view.options_changed.connect(self._refresh)
        self._refresh()

    def _add_choice(self, option: str, caption: str, titles: dict[str, str]) -> None:
        box = self.choices[option] = QComboBox(maxVisibleItems=20)
        box.setAccessibleName(caption)
        for name, title in titles.items():
            box.addItem(title, name)
        box.activated.connect(lambda: self._view.set_options(**{option: box.currentData()}))
        self._form.addRow(plain_label(caption, bold=True), box)

    def _add_field(self, name: str) -> None:
        title, choices, lowest, highest, step = PARAMETERS[name]
        field: QComboBox | QDoubleSpinBox
        if choices:
            field = QComboBox()
            field.setStyleSheet("combobox-popup: 0")  # a hundred wavelets need a list that scrolls
            field.addItems(choices)
            field.textActivated.connect(partial(self._tune, name))
        else:
            decimals = len(f"{step:g}".partition(".")[2])
            field = QDoubleSpinBox(decimals=decimals, minimum=lowest, maximum=highest, singleStep=step)
            field.setKeyboardTracking(False)
            field.valueChanged.connect(partial(self._tune, name))
        self._form.addRow(f"   {title}", self.fields.setdefault(name, field))

    def _tune(self, name: str, value: object) -> None:
        if (tuning := self._view.options.tuning.having({name: value})) != self._view.options.tuning:
            self._view.set_options(tuning=tuning)

    def _restore(self) -> None:
        usual = {stage: getattr(Cleaning, stage) for stage in METHODS}
        self._view.set_options(tuning=Tuning(), removed=NONE, rival=NONE, **usual)

    def _refresh(self) -> None:
        """Show the parameters of the chosen methods, and of the method that they are compared with."""
        options = self._view.options
        for option, box in self.choices.items():
            box.setCurrentIndex(box.findData(getattr(options, option)))
        own, rivals = (
            {name for method in each.methods.values() for name in method.parameters}
            for each in (options.cleaning, options.rival_cleaning or options.cleaning)
        )
        for name, field in self.fields.items():
            value = getattr(options.tuning, name)
            owner = "" if name in own else f"{options.rival.partition(':')[2]}: "
            if isinstance(field, QComboBox):
                field.setCurrentText(value)
            else:
                field.setValue(value)
            self._form.labelForField(field).setProperty("text", f"   {owner}{PARAMETERS[name].title}")
            self._form.setRowVisible(field, name in own | rivals)
