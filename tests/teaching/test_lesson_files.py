import json
from pathlib import Path

import pytest

from ecgviewer.records.record import RecordError
from ecgviewer.teaching.demonstration import page_figures
from ecgviewer.teaching.lesson_store import OwnLessons
from ecgviewer.teaching.lessons import Lesson, Page, lessons_text, read_lessons

FORMAT_1 = Path(__file__).with_name("format_1.ecglesson")


def test_format_1_opens_whole_and_is_written_back_the_same():
    [lesson] = read_lessons(FORMAT_1)
    first, second = lesson.pages
    assert (lesson.title, first.text) == ("Übung <b>1</b> & more", "Two <i>tones</i>,\nand a second line.")
    assert (first.exercise, first.answer, first.zoom) == ("Which is 5 Hz?", "IMF 1.", (0.25, 0.75))
    assert page_figures(first)[0].columns[1][0].note.startswith("5 Hz")
    assert (len(second.strip.signal), second.strip.fs, second.strip.beats.sample[0]) == (190, 100, 40)
    assert page_figures(second)[0].title == "One width or two"
    assert json.loads(lessons_text([lesson])) == json.loads(FORMAT_1.read_text(encoding="utf-8"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_reads_the_same(tmp_path, encoding):
    text = json.dumps(json.loads(FORMAT_1.read_bytes()), ensure_ascii=False, indent=4).replace("\n", "\r\n")
    (path := tmp_path / "a.ecglesson").write_bytes(text.encode(encoding))
    assert lessons_text(read_lessons(path)) == lessons_text(read_lessons(FORMAT_1))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "format 2, which needs a later version"),
        ('"ecgviewer lessons"', "3", "no lesson file"),
        ('"IMF 1."', '"IMF 1.', "damaged at line"),
        ('"IMF 1."', "1", "in lesson 1, page 1: answer must be text"),
        ('"fast_hz": 5', '"fast_hz": NaN', "fast_hz must be a number from 1.5 to 20"),
        ('"fast_hz": 5', '"quick_hz": 5', "no setting 'quick_hz'"),
        ('"rebuilding"', '["rebuilding"]', "topic must be one of"),
        ('"tones"', '"strip"', "a strip that it holds"),
        ('"zoom"', '"later_steps": "end", "zoom"', "later_steps must list"),
        ('"zoom"', '"later_steps": [1], "zoom"', "must be the name of a step"),
        ("0.75", "0.25", "zoom must be"),
        ('"fs": 100.0', '"fs": 0', "page 2: fs must"),
        ('"sample": [', '"sample": [7, ', "each landmark given for each"),
        ('"signal_mv": [', '"signal_mv": [Infinity, ', "signal_mv must hold numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, old, new, cause):
    (path := tmp_path / "bad.ecglesson").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(RecordError, match=rf"bad\.ecglesson: .*{cause}"):
        read_lessons(path)


def test_two_windows_share_the_library_and_nothing_in_it_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGVIEWER_USER_DATA", str(tmp_path / "new"))
    one, other = OwnLessons(), OwnLessons()
    one.change("A", lambda pages: pages.append(Page("mine")))
    assert other.adopt([Lesson("A", (Page("theirs"),))]) == other.adopt([Lesson("A", (Page("theirs"),))]) == ["A (2)"]
    one.change("B", lambda pages: pages.append(Page("third")))
    assert [lesson.pages[0].text for lesson in one.lessons] == ["mine", "theirs", "third"]
    later = one.path.read_text().replace('"format": 1', '"format": 2')
    one.path.write_text(later)
    with pytest.raises(RecordError):
        one.change("B", list.clear)
    assert one.path.read_text() == later


def test_later_steps_are_saved_and_those_that_the_topic_lacks_are_passed_over(tmp_path):
    page = Page(settings={"step": "mean 1.1"}, later_steps=("gone", "end"))
    (path := tmp_path / "a.ecglesson").write_text(lessons_text([Lesson("A", (page,))]))
    titles = [figure.title for figure in page_figures(read_lessons(path)[0].pages[0])]
    assert titles == ["IMF 1, sifting 1: the mean", "The decomposition"]
