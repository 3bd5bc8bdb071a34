"""The guided review, the offer of like beats, and the Templates view's filter, leads and prematurity threshold."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from ecgviewer.review.gestures import beat_gestures
from tests.ui.gestures import drag, press, strike, titles


@pytest.fixture
def mixed(window, settle, ecg_file, kept_cache):
    window.session.open(ecg_file(duration_s=130, ventricular_share=0.2, atrial_share=0.1))
    settle(window)
    return window


@pytest.fixture
def keys(mixed, settle):
    def each_in_turn(*keys):
        for key in keys:
            press(mixed, key)
            settle(mixed)

    return each_in_turn


def rows_of(window, label):
    return np.flatnonzero(window.session.beats.shown_label == label)


def test_a_guided_review_by_keyboard(mixed, keys):
    """The reader takes this patient's wide beats for paced ones."""
    guided, before = mixed.views.guided, mixed.session.beats.shown_label
    wanted = np.where(before == "V", "P", before)
    keys("Ctrl+U")
    first = guided.question.sample
    assert (mixed.view.selected_sample, guided.comparison.centre) == (first, first)
    keys("Right")
    assert mixed.view.selected_sample == guided.question.sample != first
    keys("Left")
    assert mixed.view.selected_sample == first

    keys("Shift+V")
    assert "Is this beat ventricular?" in guided.heading.text()
    keys("Shift+Q")
    followed = mixed.session.beats.sample[mixed.session.beats.followed]
    assert guided.outcome.text() == f"Answer 1: V to P, and {len(followed)} beats followed."
    keys("Shift+W")
    assert (guided.grid.isVisible(), guided.grid.samples.tolist()) == (True, followed.tolist())
    keys("Ctrl+Z")
    assert (mixed.session.beats.shown_label.tolist(), guided.question.sample) == (before.tolist(), first)
    assert not guided.grid.isVisible()

    keys("Ctrl+Shift+Z")
    while guided.question.worthwhile:
        assert len(titles(mixed)) < 15
        keys("Shift+Q" if wanted[mixed.view.selected_row] == "P" else "Return")
    assert guided.doubt.text().startswith("More questions are not worth it.")
    assert mixed.session.beats.shown_label.tolist() == wanted.tolist()

    count, false = len(mixed.session.beats), mixed.view.selected_sample
    keys("Del")
    assert false not in mixed.session.beats.sample
    assert len(mixed.session.beats) == count - 1 - len(guided.grid.samples)


def test_the_followers_are_counted_and_go_with_their_answer(mixed, keys):
    guided = mixed.views.guided
    keys("F10", "F10", "Ctrl+U", "Shift+V", "Shift+Q", "Shift+W")
    assert guided.page.text().startswith(f"1–{len(guided.grid.shown)} of {mixed.session.beats.followed.sum()}.")
    assert guided.grid.leads == [0, 1]
    keys("Ctrl+Z")
    assert len(titles(mixed)) == 1
    assert (guided.grid.isVisible(), guided.show_button.isVisible(), guided.page.text()) == (False, False, "")


def test_a_key_that_comes_before_the_question_is_no_answer(mixed, keys, settle):
    keys("Ctrl+U")
    with mixed.context.editor.learning._lock:  # the answer waits, however busy the machine is
        strike(mixed, "Return", "V", "V")
    settle(mixed)
    assert [title.split()[0] for title in titles(mixed)] == ["Confirm"]


def test_like_beats_are_offered_after_an_ordinary_relabelling(mixed, keys):
    ventricular = rows_of(mixed, "V")
    mixed.view.select_beat(ventricular[1], reveal=True)
    keys("Shift+Q")
    offered = mixed.context.editor.learning.offer.samples
    assert (len(rows_of(mixed, "P")), mixed.offer_bar.isVisible()) == (1, True)
    assert mixed.offer_bar.accept.text() == f"and {len(offered)} like it to P (Shift+A)"
    keys("Shift+W")
    assert set(mixed.view.selected_rows) <= set(ventricular)
    assert len(mixed.view.selected_rows) == len(offered) > 15
    keys("Shift+A")
    assert (len(rows_of(mixed, "P")), mixed.offer_bar.isVisible()) == (1 + len(offered), False)
    mixed.view.select_beat(mixed.session.beats.nearest_row(offered[0]), reveal=True)
    assert mixed.beat_panel.standing.text().startswith("Followed your answer on a like beat · 3")

    keys("Ctrl+Z", "Ctrl+Z", "Shift+Q")
    assert mixed.offer_bar.isVisible()
    keys("Ctrl+Z", "Shift+A")
    assert (mixed.offer_bar.isVisible(), titles(mixed)) == (False, [])


def test_the_review_fits_a_small_screen_and_the_overlay_grows_on_a_larger_one(mixed, keys):
    keys("Ctrl+U", "Ctrl+4")
    assert mixed.minimumSizeHint().width() < 1000
    templates = mixed.views.templates
    assert templates.overlay.width() == 270
    assert templates.context_strip.x() - templates.overlay.geometry().right() < 10


def test_templates_are_filtered_by_class_and_shown_in_all_leads(mixed, keys):
    templates, early = mixed.views.templates, rows_of(mixed, "S")
    keys("Ctrl+4")
    assert (templates.grid.leads, templates.source.gallery.means_mv[1].shape[0]) == ([0, 1], 2)
    assert templates.source.gallery.means_mv[1].min(axis=1) == pytest.approx([-0.25, -0.8], abs=0.15)
    mixed.menus.actions["template_leads"].trigger()
    assert templates.grid.leads == [0]
    mixed.menus.actions["template_class=S"].trigger()
    assert [card.classes for card in templates.cards.cards] == [(("S", len(early)),)]
    keys("Down", "F")
    assert (rows_of(mixed, "F").tolist(), templates.cards.cards) == (early.tolist(), [])


def test_the_prematurity_threshold_selects_and_relabels(mixed, keys):
    templates, early = mixed.views.templates, rows_of(mixed, "S")
    histogram = templates.histogram
    keys("Ctrl+4")

    def drag_to(percent):
        drag(histogram, QPoint(round(histogram.x_of(0)), 60), QPoint(round(histogram.x_of(percent)), 60))

    drag_to(56)
    templates.threshold_button.click()
    assert (histogram.threshold_percent, len(rows_of(mixed, "S"))) == (56, 0)
    drag_to(20)
    keys("(")
    assert mixed.view.selected_rows.tolist() == early.tolist()
    keys("Ctrl+Shift+K")
    assert rows_of(mixed, "S").tolist() == early.tolist()
    assert titles(mixed)[-1] == f"S from 18 % premature: {len(early)} to S"


def test_the_prematurity_threshold_spares_beats_in_af_and_soon_after_a_v(mixed, keys):
    session, histogram, early = mixed.session, mixed.views.templates.histogram, rows_of(mixed, "S")
    session.commit(beat_gestures.relabel(session.snapshot, early, "N"))
    session.commit(beat_gestures.relabel(session.snapshot, early[:1] - 1, "V"))
    mixed.view.select_range(int(session.beats.sample[early[-1]]) - 200, session.record.samples)
    keys("Alt+2", "Ctrl+4")
    mixed.view.select_beat(early[1])
    assert histogram.premature_rows.tolist() == early[1:-1].tolist()
    keys("Ctrl+Shift+K")
    assert rows_of(mixed, "S").tolist() == early[1:-1].tolist()
