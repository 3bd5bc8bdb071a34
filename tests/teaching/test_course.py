"""Each exercise is done as a student would do it, and its answer is held against the figure's words."""

import re
from dataclasses import replace

import pypdfium2
import pytest

from ecgviewer.teaching.demonstration import demonstrate, page_figures
from ecgviewer.teaching.lesson_store import course
from ecgviewer.teaching.settings import TOPICS
from ecgviewer.teaching.specimens import specimen_of
from ecgviewer.teaching.study import Study
from ecgviewer.ui.lab.handout import handout

# For each lesson and page: what the student changes, and what the figure then says. The answer has the part in braces.
EXERCISES = {
    (1, 1): [({}, "{55 extrema} and"), ({}, "{20 zero crossings}")],
    (1, 2): [({}, "IMF 1 {7 Hz} ±0.5"), ({}, "IMF 2 {1.5 Hz} ±1"), ({}, "{±0.00087}")],
    (1, 3): [({"fast_hz": 2}, "IMF 1 {1.6 Hz} ±1.5")],
    (2, 1): [({"step": "mean 1.1"}, "mean {0.7},")],
    (2, 2): [({"step": "criterion 1.1"}, "{D = 0.79}"), ({"step": "criterion 1.2"}, "D = {0.00021}")],
    (2, 3): [
        ({"step": "end"}, "IMF 1 {20} Hz"),
        ({"step": "end"}, "IMF 2 {12} Hz"),
        ({"step": "end"}, "IMF 3 {5.7 Hz}"),
    ],
    (3, 1): [({}, "make {94 %}")],
    (3, 2): [
        ({}, "{D stops at sifting 2}"),
        ({}, "{SD has not stopped after 200}"),
        ({"source": "tones"}, "{SD stops at 9}"),
    ],
    (3, 3): [({}, "2 siftings, up to {±0.64 mV}"), ({}, "200 siftings, up to {±0.071 mV}")],
    (4, 1): [({}, "{off by 0.36}"), ({"cut_percent": 50}, "off {by 0.013}")],
    (4, 2): [
        ({}, "Mirrored: up to {0.095}"),
        ({"cut_percent": 80}, "Mirrored: up to {0.61}"),
        ({"cut_percent": 80}, "Pinned: up to {0.4}"),
    ],
    (5, 1): [({"left_out": (0, 6)}, "{17.2 dB}"), ({"left_out": (0, 5, 6)}, "{8.2 dB}"), ({}, "IMF 5 {1.1 Hz}")],
    (5, 2): [
        ({"highpass_hz": 0.7}, "EMD 17 µV, high-pass {12 µV}"),
        ({"highpass_hz": 0.7, "rate_bpm": 40}, "EMD 15 µV, high-pass {30 µV}"),
    ],
    (5, 3): [({}, "number {71 µV}"), ({"kept_imfs": 6}, "number {21 µV}"), ({"kept_imfs": 5}, "number {72 µV}")],
    (6, 1): [({}, "{±1.5} IMF 2")],
    (6, 2): [({}, "{2.8 %}"), ({"trials": 200}, "{1.4 %}")],
    (6, 3): [({}, "EEMD {4}: 1."), ({}, "EEMD {5}: 1."), ({}, "CEEMDAN {4}: 1."), ({}, "CEEMDAN {5}: 1.")],
    (7, 1): [({}, "f = {12 Hz}")],
    (7, 2): [({}, "about {0.05}"), ({"final_hz": 12}, "about {0.1}")],
    (7, 3): [({}, "15 Hz over {5.9 Hz}"), ({"cycles": 12}, "over {2.9 Hz}")],
    (7, 4): [],
    (8, 1): [({}, "comes {250 ms}"), ({"rate_bpm": 120}, "comes {125 ms}")],
    (8, 2): [({}, "R² {0.999}"), ({"t_shift_ms": 20}, "R² {0.973}"), ({"r_shift_ms": 20}, "R² {0.101}")],
    (8, 3): [({}, "{43 µV} RMS Asymmetric"), ({}, "{29 µV}")],
    (9, 1): [({"step": "imfs"}, f"IMF {k} {{{hz}}} Hz") for k, hz in enumerate((130, 52, 27, 12), 1)],
    (9, 2): [({"denoiser": "st-emd"}, "{7 of 8}")],
    (9, 3): [({}, "inf-emd: SNR {17.8 dB}"), ({"dropped_imfs": 1}, "IMF: SNR {11.3 dB}")],
    (9, 4): [({}, "Noisy: {8.8 dB}"), ({}, "inf-emd: SNR {15.6 dB}"), ({}, "IMFs: SNR {7.7 dB}")],
    (10, 1): [
        ({"step": "threshold"}, "{6 beats pass}"),
        ({"step": "search-back"}, "RR {1,678 ms}, median 836 ms: 1 beat added"),
    ],
    (10, 2): [({"step": "beats", "weak_percent": 10}, "{6 of 7 beats} found")],
    (10, 3): [({}, "Level 4 11–{22 Hz}"), ({}, "Level 5 {6}–11 Hz")],
    (10, 4): [({"step": "threshold"}, "{6 beats pass}"), ({"step": "beats", "weak_percent": 10}, "{7 of 7 beats}")],
}


def words_of(figure):
    panels = [f"{panel.title} {panel.note}" for column in figure.columns for panel in column]
    return " ".join(" ".join([figure.title, figure.caption, figure.numbers, *panels]).split())


def test_the_course_covers_every_topic_and_every_page_has_its_step_and_exercise():
    pages = {(row, at): page for row, lesson in enumerate(course(), 1) for at, page in enumerate(lesson.pages, 1)}
    assert pages.keys() == EXERCISES.keys()
    assert {page.settings["topic"] for page in pages.values()} == TOPICS.keys()
    for page in pages.values():
        settings = page.all_settings
        steps = list(demonstrate(Study(specimen_of(settings), settings)).figures)
        assert settings["step"] in {"", *steps}
        assert page.stops(steps)[1:] == list(page.later_steps) and page.stops(steps) == sorted(
            page.stops(steps), key=steps.index
        )
        assert page.later_steps or "→" not in page.text
        assert page.text and page.exercise and page.answer


@pytest.mark.parametrize(("lesson", "at"), [place for place, trials in EXERCISES.items() if trials])
def test_an_answer_is_what_the_screen_shows(lesson, at):
    page = course()[lesson - 1].pages[at - 1]
    for changes, said in EXERCISES[lesson, at]:
        assert re.sub("[{}]", "", said) in words_of(
            page_figures(replace(page, settings={**page.settings, **changes}))[0]
        )
        assert re.search("{(.*)}", said)[1] in page.answer


def test_the_handout_prints_the_stages_that_a_page_leads_to_and_names_their_detector(qapp):
    lesson = replace(course()[9], pages=course()[9].pages[1:2])
    document = pypdfium2.PdfDocument(handout("Beats", [(10, lesson)], lambda: None))
    words = " ".join(sheet.get_textpage().get_text_range() for sheet in document)
    order = ["Hilbert (Mandkan)", "The Hilbert envelope", "10.1, continued", "The threshold", "7 of 7", "Exercise 10.1"]
    assert [words.index(each) for each in order] == sorted(words.index(each) for each in order)
