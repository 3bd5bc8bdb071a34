"""The interpretation of a resting ECG in the window."""

from ecgviewer.evaluation.false_signals import false_signal
from tests.findings.hearts import heart, holter, saved
from tests.ui.gestures import press


def test_the_interpretation_heads_the_panel_and_follows_a_rejection(window, settle, tmp_path):
    window.session.open(saved(heart(qtc_s=0.53), tmp_path / "rest"))
    settle(window)
    box = window.findings.interpretation
    assert box.statements.text().startswith("Sinus rhythm, 70 bpm\nLong QT")
    assert box.verdict.text() == "Abnormal ECG"
    press(window, "J")
    window.findings.judge("rejected")
    settle(window)
    assert (box.statements.text(), box.verdict.text()) == ("Sinus rhythm, 70 bpm", "Normal ECG")
    window.session.open(saved(holter(), tmp_path / "long"))
    settle(window)
    assert box.isHidden()


def test_tall_chest_leads_drop_to_half_gain_on_the_sheet(window, settle, tmp_path):
    window.session.open(saved(heart(s={"V2": -5}), tmp_path / "rest"))
    settle(window)
    press(window, "Ctrl+2")
    window.grab()
    tracks = window.views.twelve_lead.tracks
    assert [track.lane.px_per_mv / tracks[0].lane.px_per_mv for track in tracks] == [1] * 6 + [0.5] * 6 + [1]


def test_a_signal_that_is_no_ecg_has_every_rule_withheld_and_no_beat_classes(window, settle, tmp_path):
    window.session.open(saved(false_signal("arterial pressure", 8), tmp_path / "false"))
    settle(window)
    assert len(window.session.analysis.beats)
    assert window.findings.evidence.text() == "Every rule is withheld, since the signal looks like no ECG."
    assert "normal" not in window.findings.figures.coverage.text()
    assert "beats" not in window.findings.figures.headline.text()
    press(window, "Ctrl+6")
    settle(window)
    assert "Beats" not in window.views.summary.text.toPlainText()
