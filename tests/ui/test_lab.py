import numpy as np
import pandas
import pypdfium2
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from ecgviewer import clean, decompose
from ecgviewer.teaching.lesson_store import course
from ecgviewer.teaching.lessons import Lesson, Page, lessons_text
from ecgviewer.teaching.settings import DEFAULTS, KNOBS, TOPICS, Choice
from ecgviewer.ui.cleaning_dialog import CleaningDialog
from ecgviewer.ui.lab.authoring import PageDialog
from ecgviewer.ui.lab.lab_view import BEAT_EDITS
from ecgviewer.ui.lab.typesetting import typeset
from ecgviewer.ui.surface import DrawingSurface
from tests.builders import write_wfdb
from tests.ui.gestures import click, press


def push(button):
    click(button, QPoint(8, button.height() // 2))


@pytest.fixture
def lab(window, settle):
    push(window.welcome.lab_button)
    settle(window)
    return window.views.lab


def title(lab):
    return lab.board.figure.title


def choose(lab, name, value):
    """Turns one of the lab's controls."""
    control, knob = lab.bench.knobs[name], KNOBS[name]
    assert control.isVisible()
    if isinstance(knob, Choice):
        control.setCurrentIndex(list(knob.titles).index(value))
    else:
        control.slider.setValue(list(knob.values).index(value))


def save_as(window, settle, monkeypatch, action, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    window.menus.actions[action].trigger()
    settle(window)


def test_the_keys_step_through_the_sifting_without_a_record(window, lab, qtbot):
    for keys, expected in [
        (["Right"], "IMF 1, sifting 1: the extrema"),
        (["Right", "Right", "Left"], "IMF 1, sifting 1: the envelopes"),
        (["Down", "Down"], "IMF 1, sifting 2: the criterion"),
        (["PgDown", "Right"], "The residue after IMF 1"),
        (["End"], "The decomposition"),
        (["Home"], "The signal"),
    ]:
        press(window, *keys)
        assert title(lab) == expected
    lab.stepper.pace.slider.setValue(0)
    press(window, "F9")
    qtbot.waitUntil(lambda: title(lab).endswith("the mean"))
    press(window, "Ctrl+1")
    assert (lab.stepper.play.text(), window.welcome.isVisible()) == ("Play", True)


def test_a_new_rule_keeps_the_step_and_a_new_signal_starts_again(window, lab, settle):
    press(window, "Right", "Right")
    choose(lab, "ends", "hold")
    settle(window)
    assert title(lab) == "IMF 1, sifting 1: the envelopes" and "holds its last level" in lab.board.figure.caption
    choose(lab, "source", "ecg")
    settle(window)
    assert title(lab) == "The signal"


def test_it_decomposes_the_stretch_on_screen_as_the_engine_does(opened, settle):
    lab, view = opened.views.lab, opened.view
    press(opened, "Ctrl+7")
    choose(lab, "stop", "count")
    view.scroll_to(50)
    settle(opened)
    signal = opened.session.record.read(50 * 360, round(view.end_s * 360))[0]
    np.testing.assert_allclose(lab.study.modes.imfs, decompose(signal).imfs, atol=1e-9)


def test_every_topic_draws_every_step_even_of_a_flat_record(window, lab, settle, tmp_path):
    window.session.open(write_wfdb(tmp_path / "flat", np.zeros((1, 3600)), 360, ["II"]))
    settle(window)
    lab.state.set({"trials": 5})
    for source in ("record", "mcsharry"):
        choose(lab, "source", source)
        for _ in TOPICS:
            press(window, "Ctrl+PgDown")
            settle(window)
            for name in lab.stepper.names[:8]:
                assert lab.board.figure.caption == lab.shown.figures[name].caption
                lab.board.grab()
                press(window, "Right")
    assert not window.banner.isVisible()


def test_next_leads_through_the_course_and_the_projector_leaves_out_no_legend(window, lab, settle, monkeypatch):
    press(window, "F11")
    drawn, text = [], DrawingSurface.text
    monkeypatch.setattr(DrawingSurface, "text", lambda *given, **named: drawn.append(given[2]) or text(*given, **named))
    for page in (page for lesson in course() for page in lesson.pages):
        drawn.clear()
        push(lab.bar.next)
        settle(window)
        assert (lab.bar.text.text(), lab.board.shown) == (page.text, page.zoom)
        assert lab.study.settings | {"step": lab.stepper.names[lab.stepper.row]} == page.all_settings | {
            "step": page.settings.get("step", "sum")
        }
        labels = {curve.label for column in lab.board.figure.columns for panel in column for curve in panel.curves}
        assert labels - {""} <= set(drawn)
    assert not lab.bar.next.isEnabled() and not lab.bar.answer.isVisible()
    press(window, "Shift+F9")
    assert lab.bar.answer.isVisible() and page.answer in lab.bar.answer.text()


def test_ticks_sliders_and_cancel(window, lab, settle):
    choose(lab, "topic", "rebuilding")
    settle(window)
    push(lab.bench.ticks[1])
    settle(window)
    assert float(title(lab).split()[-2]) > 30
    choose(lab, "topic", "ensembles")
    choose(lab, "trials", 500)
    lab._ask()
    lab.cancel_button.click()
    settle(window)
    assert title(lab) == "Cancelled"
    lab.state.set({"topic": "model", "source": "ecg"})
    settle(window)
    best, position = title(lab), lab.bench.knobs["t_shift_ms"].slider
    position.setFocus()
    for _ in range(30):
        QTest.keyClick(position, Qt.Key.Key_Right)
    settle(window)
    assert float(title(lab).split()[-1]) < 0.9 < 0.97 < float(best.split()[-1])
    push(lab.bench.best_fit)
    settle(window)
    assert title(lab) == best


def test_exports(window, lab, settle, tmp_path, monkeypatch):
    press(window, "Right", "Right")
    size = lab.board.size()
    for name in ("a.png", "a.svg", "a.txt"):
        save_as(window, settle, monkeypatch, "export_figure", tmp_path / name)
    assert QImage(str(tmp_path / "a.png")).size() == 2 * size
    assert QSvgRenderer(str(tmp_path / "a.svg")).isValid()
    assert "Upper u" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert (window.banner.isVisible(), (tmp_path / "a.txt").exists()) == (True, False)
    choose(lab, "topic", "ensembles")
    settle(window)
    save_as(window, settle, monkeypatch, "export_imfs", tmp_path / "a")
    table = pandas.read_csv(tmp_path / "a.csv")
    for method, error in [("", 1e-8), ("EEMD ", 0.1), ("CEEMDAN ", 1e-8)]:
        np.testing.assert_allclose(table.filter(regex=f"^{method}(IMF|residue)").sum(axis=1), table.signal, atol=error)


def test_a_teacher_makes_a_lesson_on_a_record_that_a_student_opens_without_it(
    opened, new_window, settle, tmp_path, monkeypatch
):
    lab, words = opened.views.lab, '<b>Look</b> & <img src="x">'
    press(opened, "Ctrl+7")
    for topic in ("detectors", "model"):
        lab.state.set({"topic": topic, "source": "record"})
        settle(opened)
        taught = lab.board.figure
        opened.menus.actions["add_page"].trigger()
        dialog = opened.findChildren(PageDialog)[-1]
        dialog.lesson.setCurrentText("Beats")
        for name, field in dialog.fields.items():
            field.setPlainText(f"{words} {name}")
        dialog.accept()
        settle(opened)
    opened.menus.actions["page_earlier"].trigger()
    save_as(opened, settle, monkeypatch, "save_lesson", tmp_path / "beats")
    save_as(opened, settle, monkeypatch, "export_handout", tmp_path / "beats.pdf")
    sheets = [page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "beats.pdf")]
    assert taught.title in sheets[0] and f"Exercise 1: {words} exercise" in sheets[0]
    assert [f"{words} answer" in sheet for sheet in sheets] == [False, True]

    monkeypatch.setenv("ECGVIEWER_USER_DATA", str(tmp_path / "student"))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "beats.ecglesson"), ""))
    student = new_window()
    student.menus.actions["open_lesson"].trigger()
    settle(student)
    bar, figure = student.views.lab.bar, student.views.lab.board.figure
    assert (figure.title, figure.numbers, bar.count.text()) == (taught.title, taught.numbers, "Page 1 of 2")
    assert (bar.text.text(), bar.text.textFormat()) == (f"{words} text", Qt.TextFormat.PlainText)
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
    for _ in range(2):
        student.menus.actions["remove_page"].trigger()
        settle(student)
    assert (bar.lessons.count(), bar.lessons.currentIndex()) == (len(course()) + 1, 0)


def test_a_lesson_file_opens_as_a_record_does_and_its_long_page_is_seen_whole(window, settle, tmp_path):
    page = Page("A good many words. " * 25, "And then?")
    (path := tmp_path / "a.ECGLESSON").write_text(lessons_text([Lesson("Long", (page,))]))
    window.session.open(path)
    settle(window)
    press(window, "F11")
    settle(window)
    bar = window.views.lab.bar
    assert (bar.lessons.currentText(), bar.isVisible(), window.session.record) == ("Long", True, None)
    assert bar.words.verticalScrollBar().maximum() == 0


def test_a_clicker_leads_through_a_pages_steps_and_on_to_the_next(window, lab, settle):
    lab.state.open((1, 0))
    press(window, "F11")
    for key, page, ending in [
        ("PgDown", 0, "envelopes"),
        ("PgDown", 0, "mean"),
        ("PgUp", 0, "envelopes"),
        ("PgDown", 0, "mean"),
        ("PgDown", 1, "subtraction"),
        ("PgUp", 0, "extrema"),
    ]:
        settle(window)
        press(window, key)
        settle(window)
        assert (lab.state.place, title(lab).split()[-1]) == ((1, page), ending)


def test_a_pages_words_leave_with_its_topic_but_stay_for_another_example(window, lab, settle):
    push(lab.bar.next)
    choose(lab, "source", "chirp")
    assert lab.bar.exercise.isVisible()
    choose(lab, "topic", "spectra")
    assert "Ctrl+F9" in lab.bar.text.text() and not lab.bar.exercise.isVisible() and not lab.bar.reveal.isEnabled()
    press(window, "Ctrl+F9")
    assert lab.bar.text.text() == course()[0].pages[0].text


def test_a_stray_key_neither_leaves_the_lab_nor_edits_the_record(opened, settle):
    assert {*BEAT_EDITS} <= {name.partition("=")[0] for name in opened.menus.actions}
    press(opened, "Ctrl+7")
    for key in ("Return", "Return", "V", "Backspace", "I", "P", "B"):
        press(opened, key)
        settle(opened)
        assert opened.views.in_lab and not opened.session.history.steps


def test_the_lab_is_remembered_beside_older_settings_until_it_is_reset(new_window, settle, tmp_path):
    (tmp_path / "settings.ini").write_text("[General]\nformat=1\n\n[options]\ntheme=dark\n")
    first = new_window()
    first.views.show_view("emd-lab")
    first.views.lab.state.open((4, 0))
    first.views.lab.state.set({"left_out": (0, 6), "white_uv": 25})
    settle(first)
    left = title(first.views.lab)
    first.close()
    second = new_window()
    second.views.show_view("emd-lab")
    settle(second)
    lab = second.views.lab
    assert (title(lab), lab.state.place, second.view.options.theme) == (left, (4, 0), "dark")
    assert "format=1" in (tmp_path / "settings.ini").read_text()
    second.menus.actions["reset_lab"].trigger()
    assert (lab.state.settings, lab.state.place) == (DEFAULTS, None)
    for senseless in ("[1]", "{", '{"settings": {"topic": 3, "trials": "x", "no": 1}, "place": ["Gone", true, 2]}'):
        lab.state.restore(senseless)
        assert (lab.state.settings, lab.state.place) == (DEFAULTS, None)


def test_a_formula_is_set_with_its_parts_in_place(qapp):
    box = typeset(r"a_k = \frac{b}{c^2}", 20)
    at = {text: (place, font) for place, font, text in box.texts}
    assert at["c"][0].y() > box.rules[0].y1() > at["b"][0].y() and at["k"][0].y() > at["a"][0].y() == 0
    assert at["2"][0].y() < at["c"][0].y() and at["a"][1].italic() and at["k"][1].pixelSize() < 20


def test_the_cleaning_dialog_compares_shows_what_was_removed_and_is_remembered(window, new_window, ecg_file, settle):
    window.session.open(ecg_file(duration_s=20, noise_mv=0.05))
    settle(window)
    press(window, "Ctrl+L")
    dialog, record = window.findChild(CleaningDialog), window.session.record
    assert not dialog.fields["levels"].isVisible()
    for name in ("rival=denoise:wavelet", "removed=denoise"):
        window.menus.actions[name].trigger()
    dialog.fields["levels"].stepDown()
    settle(window)
    (rival, _), (removed, _) = (window.signal_view.scene.trace(pane, 0) for pane in ("rival", "removed"))
    np.testing.assert_allclose(rival[:3000], clean(record, denoise="wavelet", parameters={"levels": 3})[0, :3000])
    np.testing.assert_allclose(removed[:3000], (clean(record, denoise="none") - clean(record))[0, :3000], atol=1e-9)
    assert {("rival", 0), ("removed", 0)} < window.signal_view.scene.lanes.keys()
    assert new_window().view.options == window.view.options
