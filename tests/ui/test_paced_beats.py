"""Paced beats in the window."""

import numpy as np
import pytest

from ecgviewer.ui.findings.report_dialogs import DetailsDialog
from tests.builders import write_wfdb
from tests.paced import FS, made_signals
from tests.ui.gestures import press

EVERY_S = np.arange(1.0, 12, 0.9)


@pytest.fixture
def paced(window, settle, tmp_path):
    signals_mv = made_signals(wide_s=EVERY_S, spikes_s=EVERY_S)
    window.session.open(write_wfdb(tmp_path / "paced", signals_mv, FS, ["II", "V1"]))
    settle(window)
    window.views.show_view("signal")
    window.view.select_beat(1)
    settle(window)
    return window


def shown(window):
    return "".join(window.session.beats.shown_label[:4])


def test_a_key_makes_a_beat_unknown_and_another_makes_it_paced(paced, settle):
    assert paced.beat_panel.title.text().endswith("P, paced")
    press(paced, "Q", "V")
    assert shown(paced) == "PQVP"
    paced.view.select_beat(2)
    press(paced, "Shift+Q")
    settle(paced)
    assert shown(paced) == "PQPP"


def test_the_patient_dialog_can_say_that_there_is_no_pacemaker(paced, settle):
    press(paced, "Ctrl+I")
    dialog = paced.findChild(DetailsDialog)
    dialog.pacemaker.setCurrentText("No")
    dialog.accept()
    settle(paced)
    assert ("P" in shown(paced), len(paced.session.analysis.spikes)) == (False, 0)
    assert "paced" not in {finding.code for finding in paced.session.analysis.findings}
