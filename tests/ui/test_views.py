import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest

from ecgviewer.ui.view_names import VIEW_TITLES
from tests.builders import synthetic, write_wfdb
from tests.ui.gestures import CONTROL, LEFT, SHIFT, click, drag, point_on, press, selected_s, titles


@pytest.fixture
def ectopic(window, settle, ecg_file, kept_cache):
    window.session.open(ecg_file(duration_s=1200, ventricular_share=0.1))
    settle(window)
    return window


@pytest.fixture
def templates(ectopic, settle):
    press(ectopic, "Ctrl+4")
    settle(ectopic)
    return ectopic.views.templates


@pytest.fixture
def twelve_lead(window, settle, tmp_path):
    two = synthetic(duration_s=25, heart_rate_bpm=60, variability=0).record.read()
    signals = np.array([0.4 * two[0], two[0], *[two[1]] * 5])
    window.session.open(write_wfdb(tmp_path / "rest", signals, 360, ["I", "II", "V1", "V2", "V3", "V4", "V5"]))
    settle(window)
    press(window, "Ctrl+2")
    return window.views.twelve_lead


def columns_of(widget, rect, colour):
    image = widget.grab(rect).toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    return np.flatnonzero((np.abs(pixels - QColor(colour).getRgb()[:3]).max(axis=-1) <= 45).any(axis=0)) + rect.left()


def test_a_template_is_relabelled_with_one_key(ectopic, templates):
    ventricular = ectopic.session.beats.label == "V"
    counts = [(("N", (~ventricular).sum()),), (("V", ventricular.sum()),)]
    assert [card.classes for card in templates.cards.cards] == counts
    press(ectopic, "Down", "Return", "F")
    np.testing.assert_array_equal(ectopic.session.beats.label == "F", ventricular)
    assert (len(titles(ectopic)), [card.confirmed for card in templates.cards.cards]) == (2, [True, True])


def test_templates_are_merged_split_and_taken_from(ectopic, templates, settle):
    ventricular, cards, grid = ectopic.session.beats.label == "V", templates.cards, templates.grid
    click(cards.viewport(), cards.visualItemRect(cards.item(0)).center())
    click(cards.viewport(), cards.visualItemRect(cards.item(1)).center(), CONTROL)
    press(ectopic, "Ctrl+M")
    settle(ectopic)
    assert [card.count for card in cards.cards] == [len(ventricular)]
    assert set(ectopic.session.beats.label[ectopic.session.beats.rows_at(np.sort(grid.shown))]) == {"V"}
    track = templates.overlay.tracks[0]
    drag(
        templates.overlay,
        *(QPoint(round(track.x(s)), round(track.lane.y(mv))) for s, mv in [(-0.02, -0.8), (0.02, -2)]),
    )
    np.testing.assert_array_equal(ectopic.view.selected_rows, np.flatnonzero(ventricular))
    press(ectopic, "Ctrl+T", "Ctrl+Z", "Ctrl+K")
    settle(ectopic)
    np.testing.assert_array_equal(ectopic.session.beats.template, 1 + ventricular)


def test_strips_are_mended_in_place_and_lead_to_the_signal(ectopic, templates, settle):
    grid = templates.grid
    press(ectopic, "Home")
    order = grid.samples.copy()
    press(ectopic, "Right", "S", "Del")
    settle(ectopic)
    assert (grid.samples[:3].tolist(), ectopic.view.selected_sample) == (order[[0, 1, 3]].tolist(), order[3])
    click(grid, grid.tracks[5].rect.center(), SHIFT)
    click(grid, grid.tracks[3].rect.center(), CONTROL)
    assert ectopic.view.chosen.tolist() == sorted(order[[3, 5, 6]])
    press(ectopic, "PgDown")
    sample = grid.shown[0]
    assert sample == order[len(grid.shown) + 1]
    QTest.mouseDClick(grid, LEFT, pos=grid.tracks[0].rect.center())
    assert (ectopic.views.name, ectopic.view.start_s < sample / 360 < ectopic.view.end_s) == ("ecg", True)


def test_the_keys_select_the_extreme_intervals(ectopic):
    labels = ectopic.session.beats.label
    press(ectopic, "Ctrl+5", "{")
    assert labels[ectopic.view.selected_rows].tolist() == ["V"] * 20
    press(ectopic, "}")
    assert labels[ectopic.view.selected_rows - 1].tolist() == ["V"] * 20


def test_points_and_bars_of_the_trends_select_their_beats(ectopic):
    press(ectopic, "Ctrl+5")
    widget, beats = ectopic.views.trends.charts, ectopic.session.beats
    ventricular, charts = np.flatnonzero(beats.label == "V"), widget.charts

    def at(name, x, y):
        return QPoint(round(float(charts[name].to_x(np.array(x)))), round(float(charts[name].to_y(np.array(y)))))

    for name, corner, other in [
        ("tachogram", (0, 650), (1200, 420)),
        ("poincare", (420, 1290), (650, 900)),
        ("histogram", (420, 1), (650, 50)),
        ("ectopy", (1, 1), (1199, 5)),
    ]:
        press(ectopic, "Esc")
        drag(widget, at(name, *corner), at(name, *other))
        has_point = ventricular < len(beats) - (name == "poincare")  # the last beat has no next interval
        assert ectopic.view.selected_rows.tolist() == ventricular[has_point].tolist(), name
    click(widget, at("ectopy", 330, 1))
    fifth_minute = [time_s for time_s in beats.sample[ventricular] / 360 if 300 <= time_s < 360]
    assert selected_s(ectopic) == pytest.approx(fifth_minute, abs=0.06)
    press(ectopic, "Right", "F", "F")
    assert ectopic.session.beats.sample[ectopic.session.beats.label == "F"] / 360 == pytest.approx(fifth_minute[:2])
    assert selected_s(ectopic) == pytest.approx(fifth_minute[2:3], abs=0.06)


def test_full_disclosure_colours_pages_and_follows(ectopic):
    press(ectopic, "Ctrl+3")
    dialog, beats = ectopic.views.disclosure, ectopic.session.beats
    track = dialog.tracks[2]
    band = track.rect.adjusted(0, track.rect.height() // 2, 0, -8)
    red = columns_of(dialog, band, ectopic.view.theme.classes["V"])
    rows = np.arange(len(beats))[beats.rows_between(round(track.start_s * 360), round(track.end_s * 360))]
    coloured = np.array([np.abs(red - track.x(sample / 360)).min() <= 2 for sample in beats.sample[rows]])
    assert coloured[beats.label[rows] == "V"].all()
    assert coloured[beats.label[rows] == "N"].mean() < 0.15
    rows = rows[coloured]
    time_s = beats.sample[rows[0]] / 360
    click(dialog, point_on(dialog, time_s))
    assert (ectopic.view.selected_row, dialog.first_s, ectopic.view.start_s < time_s) == (rows[0], 0, True)
    drag(dialog, point_on(dialog, 50), point_on(dialog, 70))
    assert ectopic.view.range == pytest.approx((50 * 360, 70 * 360), abs=30)
    press(ectopic, "Esc", "+", "Home", "PgDown")
    assert dialog.first_s == ectopic.view.start_s == 30 * dialog.rows
    ectopic.view.go_to(1000)
    assert dialog.shown_s[0] <= 1000 < dialog.shown_s[1]


def test_the_12_lead_sheet_derives_marks_and_lays_out_its_leads(window, twelve_lead):
    names = ["I", "II", "III*", "aVR*", "aVL*", "aVF*", "V1", "V2", "V3", "V4", "V5", "V6"]
    assert [cell.lead.title for cell in twelve_lead.cells] == [*names, "II"]
    assert [track.start_s for track in twelve_lead.tracks[::3]] == pytest.approx([0, 2.5, 5, 7.5, 0], abs=0.02)
    peaks = [cell.lead.signal_mv.max() for cell in twelve_lead.cells[1:3]]
    assert (peaks[1] / peaks[0], twelve_lead.cells[11].lead.signal_mv) == (pytest.approx(0.6, abs=0.01), None)
    track = twelve_lead.tracks[0]
    assert track.px_per_s / track.lane.px_per_mv == pytest.approx(25 / 10)
    click(twelve_lead, point_on(twelve_lead, 6.5))
    assert (selected_s(window), window.view.lead) == ([6.5], 2)
    for layout, spans_s in [("6x2", 5), ("12x1", 10), ("medians", 1.25)]:
        window.menus.actions[f"lead_layout={layout}"].trigger()
        window.grab()
        assert [track.end_s - track.start_s for track in twelve_lead.tracks] == pytest.approx([spans_s] * 12, abs=0.02)
    press(window, "PgDown")
    assert twelve_lead.shown_s == (10, 20)


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in VIEW_TITLES
        if name not in ("interpretation", "comparison", "summary", "report", "emd-lab", "diagnosis")
        and name not in ("landmarks", "agreement", "periods", "events", "diary")  # this ECG has no event or entry
    ],
)
def test_calipers_measure_in_every_view_with_a_trace(window, twelve_lead, settle, name):
    window.views.show_view(name)
    settle(window)
    widget = getattr(window.context.current_view, "context_strip", window.context.current_view)
    if name == "guided":
        widget = widget.comparison
        widget.show_around(round(2 * window.session.record.fs))
        window.view.select_beat(window.session.beats.nearest_row(widget.centre), reveal=True)
        settle(window)
    press(window, "C")
    assert window.context.calipers.reading.text.startswith("1,000 ms · 60 bpm")
    track = widget.tracks[0]
    start = QPoint(round(track.x(2.0 if name == "full-disclosure" else 1.8)), track.rect.center().y() + 10)
    drag(widget, start, start + QPoint(round(0.6 * track.px_per_s), -round(0.5 * track.lane.px_per_mv)))
    reading = window.context.calipers.reading
    assert reading.length_s == pytest.approx(0.6, abs=1 / track.px_per_s)
    assert reading.values_mv[1] - reading.values_mv[0] == pytest.approx(0.5, abs=0.03)
    line = track.rect.adjusted(0, track.rect.height() - 2, 0, 0)
    assert len(columns_of(widget, line, window.view.theme.calipers)) == 2
    press(window, "M")
    legs = columns_of(widget, line.adjusted(0, -4, 0, 0), window.view.theme.calipers)
    assert len(legs) > 3
    np.testing.assert_allclose(np.diff(legs), reading.length_s * track.px_per_s, atol=1.01)
    assert titles(window) == []


@pytest.mark.parametrize("signal", [np.zeros(40), np.full(4000, np.nan), synthetic(duration_s=1.3).clean_mv[0]])
def test_every_view_and_key_bears_a_record_with_next_to_nothing(window, settle, tmp_path, signal):
    window.session.open(write_wfdb(tmp_path / "bare", signal[None], 360, ["II"]))
    failures = []
    window.session.failed.connect(failures.append)
    keys = "Right Down PgDown End + - . > Ctrl+A Shift+V D C M Esc . V I Ctrl+K Ctrl+M Ctrl+T . Del Ctrl+Z Home"
    for name, layout in [*((name, "3x4") for name in VIEW_TITLES), ("12-lead", "medians")]:
        window.view.set_options(lead_layout=layout)
        window.views.show_view(name)
        for key in keys.split():
            settle(window)
            press(window, key)
    assert failures == []
