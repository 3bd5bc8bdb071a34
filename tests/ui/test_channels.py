"""Choosing channels, and a record in an archive, in the window."""

import numpy as np
from PySide6.QtCore import Qt

from ecgviewer.records.record import Lead
from ecgviewer.ui.files.opener import MemberDialog
from ecgviewer.ui.files.scale_dialog import ScaleDialog
from ecgviewer.ui.widgets import Button
from tests.records import lab_makers as lab


def shown(window, kind):
    return next(each for each in window.findChildren(kind) if each.isVisible())


def test_channels_in_doubt_are_chosen_over_a_preview_and_can_be_chosen_again(window, settle, tmp_path):
    text = "time_s\tA\tB\n" + lab.rows(lab.TIMES_S, lab.BREATH, lab.ECG_MV)
    window.session.open(lab.write(tmp_path, {"x.txt": text}))
    settle(window)
    dialog = shown(window, ScaleDialog)
    breath, ecg = map(dialog.channels.topLevelItem, range(2))
    assert (breath.text(3), ecg.text(3), dialog.rate.isEnabled()) == ("a slow wave", "an ECG", False)
    ecg.setCheckState(0, Qt.CheckState.Unchecked)
    assert not dialog.buttons.button(Button.Ok).isEnabled()
    ecg.setCheckState(0, Qt.CheckState.Checked)
    dialog.names[1].setEditText("II")
    dialog.buttons.button(Button.Ok).click()
    settle(window)
    assert (window.session.record.leads, window.session.record.warnings) == ((Lead("II"),), ())
    np.testing.assert_allclose(window.session.record.read(), [lab.ECG_MV])

    window.menus.actions["channels"].trigger()
    settle(window)
    dialog = shown(window, ScaleDialog)
    dialog.channels.topLevelItem(0).setCheckState(0, Qt.CheckState.Checked)
    dialog.buttons.button(Button.Ok).click()
    settle(window)
    assert window.session.record.leads == (Lead("A"), Lead("II"))


def test_an_archives_records_are_offered(window, settle, tmp_path):
    window.session.open(lab.write(tmp_path, {"x.zip": lab.zipped({"a.csv": "", "b/c.csv": lab.plain_table()})}))
    settle(window)
    dialog = shown(window, MemberDialog)
    dialog.rows.setCurrentRow(1)
    dialog.accept()
    settle(window)
    assert (window.session.record.name, window.session.record.files) == ("c", (tmp_path / "x.zip",))
