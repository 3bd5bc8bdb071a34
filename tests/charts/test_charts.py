"""The scales and the marks that every chart shares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from ecgviewer.charts.chart import Chart
from ecgviewer.charts.scales import Scale, scale_around
from ecgviewer.records.opening import open_record
from ecgviewer.report.time_axis import TimeScale
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.theme import LIGHT

RED, BLUE, WHITE = "#ff0000", "#0000ff", "#ffffff"


@pytest.mark.parametrize(
    ("scale", "labels"),
    [
        (Scale(-0.25, 0.45), ["−0.2", "0", "0.2", "0.4"]),
        (Scale(0, 2.16, whole=True), ["0", "1", "2"]),
        (Scale(280, 3120), ["1,000", "2,000", "3,000"]),
        (Scale(0.5, 2e4, log=True), ["1", "10", "100", "1,000", "10⁴"]),
        (Scale(9e3, 6e4, log=True), ["10⁴", "20,000", "50,000"]),
        (Scale(2.1, 4.9, log=True), ["3", "4"]),
    ],
)
def test_ticks_are_round_and_their_labels_true(scale, labels):
    assert [label for _, label in scale.ticks(100, 20)] == labels


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.floats(1, 2000))
def test_any_scale_has_two_different_labels_within_it(low, span, length_px):
    scale = Scale(low, low + span)
    values, labels = zip(*scale.ticks(length_px, 23), strict=True)
    assert len(set(labels)) == len(labels) > 1
    assert np.abs(scale.share(np.array(values)) - 0.5).max() < 0.501


def test_a_scale_takes_in_its_values_and_its_least_range():
    assert scale_around(np.array([400, np.nan, 480]), (380, 460)) == Scale(375, 485)
    assert scale_around(np.array([3.0, 20.0]), (0, 4)) == Scale(0, 21)
    assert scale_around(np.array([np.nan])) == Scale(-1, 1)
    assert scale_around(np.array([1.0, 100.0]), spare=0.5, log=True).share(10.0) == pytest.approx(0.5)


def test_time_ticks_fall_on_round_times_of_the_clock(ecg_file):
    record = open_record(ecg_file(duration_s=150, start="08:00:40 01/01/2000"))
    assert TimeScale(0, 150, record=record).ticks(150, 46) == [(20, "08:01"), (80, "08:02"), (140, "08:03")]


def painted(draw):
    """Paints a chart of 0 to 10 across and 0 to 1,000 up, and gives the colour at a pixel."""
    image = QImage(120, 120, QImage.Format.Format_RGB32)
    image.fill(QColor(WHITE))
    with QPainter(image) as painter:
        draw(Chart(QRectF(10, 10, 100, 100), Scale(0, 10), Scale(0, 1000)), DrawingSurface(painter, LIGHT))
    return lambda x, y: image.pixelColor(x, y).name()


def test_bars_stack_and_a_single_beat_shows_beside_many():
    layers = [(np.array([500.0, 1, 0]), RED), (np.array([200.0, 1, 0]), BLUE)]
    at = painted(lambda chart, surface: chart.draw_bars(surface, np.array([-3.0, 3, 6, 9]), layers))
    assert [at(20, y) for y in (109, 60, 59, 40, 39)] == [RED, RED, BLUE, BLUE, WHITE]
    assert [at(50, y) for y in (109, 108, 107)] == [RED, BLUE, WHITE]
    assert (at(80, 109), at(5, 100)) == (WHITE, WHITE)


def test_a_brief_band_shows_and_nothing_outside_the_scales_does():
    def draw(chart, surface):
        chart.draw_bands(surface, np.array([[5, 5.001], [-9, -1], [9, 99]]), RED)
        chart.draw_dots(surface, np.array([2, -0.5, 3]), np.array([500, 500, np.nan]), BLUE, 3)

    at = painted(draw)
    assert [at(x, 60) for x in (5, 10, 30, 60, 61, 109, 110)] == [WHITE, WHITE, BLUE, RED, WHITE, RED, WHITE]
