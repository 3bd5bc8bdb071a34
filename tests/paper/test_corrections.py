"""Corrections come back on a page that is read anew, and never on another page of its name."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ecgviewer.evaluation.drawn_pdfs import PdfStyle, draw_pdf
from ecgviewer.paper.document import Document
from ecgviewer.paper.mends import Mends, mends_path, store_mends
from ecgviewer.paper.page import Page
from ecgviewer.paper.reader import open_page
from ecgviewer.review.edits import same_page
from ecgviewer.review.edits.kinds import Conclude, Relabel, SetNote, SetPatient, Step
from ecgviewer.review.edits.log import EditLog, appending
from ecgviewer.review.fingerprint import fingerprint
from tests.paper.pages import FS, heart, write_page

BEAT = int(np.argmax(heart()["II"][500:1000])) + 500
REMARKS = SetNote(BEAT, "dizzy"), SetPatient("Example", "7", 60, "female"), Conclude("Seen.")
needs_ctime = pytest.mark.skipif(not same_page.CTIME_SHOWS_RENAMING, reason="files keep no time of renaming")


def _pdf(path, layout="watch", size=1.0):
    path.write_bytes(draw_pdf({name: size * mv for name, mv in heart().items()}, FS, PdfStyle(layout)).content)
    return path


def _log(path):
    record = open_page(path)
    (log := EditLog(record, fingerprint(record))).refresh()
    return log


def _corrections(sample, ago=timedelta()):
    made = (datetime.now(UTC) - ago).isoformat(timespec="seconds")
    return appending([Step("Remark", 0, REMARKS, made), Step("V", sample, (Relabel(np.array([sample]), "V"),), made)])


def _correct(path):
    (log := _log(path)).change(_corrections(BEAT))
    return log.path


def _correct_as_released(path, sample=BEAT, ago=timedelta()):
    """The first release read other samples, and its file said nothing of the record but their fingerprint."""
    (log := EditLog(open_page(path), "0" * 64)).change(_corrections(sample, ago))
    with closing(sqlite3.connect(log.path)) as file, file:
        file.execute("DELETE FROM about WHERE name NOT IN ('signal', 'steps', 'position', 'revision', 'changed')")
    return log.path


def _mend(path, change):
    document = Document.read(path)
    store_mends(document.digest, Mends(tuple(change(document.plans().pages))))


def _doubled(regions):
    return tuple(replace(region, mm_per_mv=region.mm_per_mv / 2) for region in regions)


def _assert_carried(path, labels=1):
    log = _log(path)
    assert "read anew" in log.warning and not log.stranded
    assert [vars(edit) for edit in log.history.done[0].edits] == [vars(edit) for edit in REMARKS]
    assert [step.title for step in log.history.done].count("V") == labels
    return log


def _assert_only_offered(path):
    log = _log(path)
    assert log.stranded and not log.history.steps and "None is applied" in log.warning


@needs_ctime
@pytest.mark.parametrize("mended", [False, True])
@pytest.mark.parametrize("kind", ["picture", "PDF"])
def test_corrections_of_the_first_release_come_back(tmp_path, kind, mended):
    path = write_page(tmp_path)[0] if kind == "picture" else _pdf(tmp_path / "ecg.pdf")
    if mended:
        page = Page.read(path)
        (stored := mends_path(page.digest)).parent.mkdir(parents=True, exist_ok=True)
        stored.write_text(json.dumps({"format": 1, **asdict(page.plan()[0]), "notes": []}))
    released = _correct_as_released(path)
    before = released.read_bytes()
    _assert_carried(path).change(appending([Step("More", 0, (Conclude("Seen again."),))]))
    log = _log(path)
    assert (log.history.position, log.warning, released.read_bytes()) == (4, "", before)


@pytest.mark.parametrize("correct", [_correct, _correct_as_released])
@pytest.mark.parametrize("arrive", [os.replace, shutil.copy2])
def test_an_older_page_that_takes_the_name_gets_nothing(tmp_path, correct, arrive):
    other = _pdf(tmp_path / "other.pdf", size=0.8)  # its beats even fall at the same times
    correct(path := _pdf(tmp_path / "ecg.pdf"))
    arrive(other, path)
    _assert_only_offered(path)


def test_a_page_that_came_between_two_edits_gets_nothing(tmp_path):
    _correct_as_released(path := _pdf(tmp_path / "ecg.pdf"), ago=timedelta(minutes=1))
    _assert_only_offered(path)


def test_a_namesake_gets_nothing(tmp_path):
    other = _pdf(tmp_path / "ecg.PDF2", size=0.8)
    _correct_as_released(_pdf(tmp_path / "ecg.pdf"))
    _assert_only_offered(other)


def test_corrections_that_are_moved_beside_another_page_are_only_offered(tmp_path):
    (tmp_path / "other").mkdir()
    other = _pdf(tmp_path / "other" / "ecg.pdf", size=0.8)
    shutil.move(_correct_as_released(_pdf(tmp_path / "ecg.pdf")), other.parent)
    _assert_only_offered(other)


@needs_ctime
def test_a_released_label_that_no_longer_lies_on_a_beat_is_left_out(tmp_path):
    _correct_as_released(path := _pdf(tmp_path / "ecg.pdf"), BEAT + FS // 2)
    assert "1 other edit is left out" in _assert_carried(path, labels=0).warning


def test_after_a_change_of_speed_corrections_are_only_offered(tmp_path):
    _correct(path := _pdf(tmp_path / "ecg.pdf"))
    _mend(path, lambda pages: [page._replace(plan=replace(page.plan, mm_per_s=20)) for page in pages])
    _assert_only_offered(path)
    (log := _log(path)).carry_over()
    assert log.history.position == 3


def test_corrections_outlast_a_mend_and_a_copy_of_their_folder(tmp_path):
    (tmp_path / "first").mkdir()
    _correct(_pdf(tmp_path / "first" / "ecg.pdf"))
    path = shutil.copytree(tmp_path / "first", tmp_path / "copy") / "ecg.pdf"
    _mend(path, lambda pages: [p._replace(plan=replace(p.plan, regions=_doubled(p.plan.regions))) for p in pages])
    _assert_carried(path)


def test_other_pages_of_the_same_file_get_nothing(tmp_path):
    _mend(path := _pdf(tmp_path / "ecg.pdf", "two pages"), lambda pages: pages[:1])
    _correct(path)
    _mend(path, lambda pages: pages[1:])
    _assert_only_offered(path)
