import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecgviewer.paper.mends import Mends, load_mends, mends_path, store_mends
from ecgviewer.paper.page import Page
from ecgviewer.paper.reader import open_page
from ecgviewer.records.record import Lead, RecordError
from tests.paper.pages import warned, write_page

FORMAT_1 = Path(__file__).with_name("format_1.json")


def _put(path, content):
    stored = mends_path(Page.read(path).digest)
    stored.parent.mkdir(parents=True, exist_ok=True)
    stored.write_text(content)
    return stored


def test_a_file_of_format_1_still_applies(tmp_path):
    path, shown_mv = write_page(tmp_path)
    _put(path, FORMAT_1.read_text())  # it says V5, at 50 mm/s and 5 mm/mV
    record = open_page(shutil.copy(path, tmp_path / "renamed"))
    assert record.leads == (Lead("V5"),)
    assert record.duration_s == pytest.approx(2, abs=0.02)
    assert np.ptp(record.read()) == pytest.approx(2 * np.ptp(shown_mv["II"]), rel=0.05)
    assert warned(record, "as you mended it")


@pytest.mark.parametrize("change", [{"mm_per_s": 0}, {"turns": None}, {"frame": {}}, {"regions": [{"name": 3}]}])
def test_damaged_mends_are_warned_of_and_kept_aside(tmp_path, change):
    path = write_page(tmp_path, seconds=2)[0]
    good = load_mends(_put(path, FORMAT_1.read_text()).stem)
    stored = _put(path, damaged := json.dumps(json.loads(FORMAT_1.read_text()) | change))
    assert warned(open_page(path), "were not applied")
    store_mends(stored.stem, good)
    assert load_mends(stored.stem) == good
    assert [each.read_text() for each in stored.parent.iterdir() if each != stored] == [damaged]


def test_newer_mends_are_left_alone(tmp_path):
    stored = _put(write_page(tmp_path)[0], '{"format": 2}')
    with pytest.raises(RecordError, match="newer version"):
        store_mends(stored.stem, None)
    assert stored.read_text() == '{"format": 2}'


def test_mends_that_cannot_be_stored_leave_the_old_ones(tmp_path):
    stored = _put(write_page(tmp_path)[0], FORMAT_1.read_text())
    good = load_mends(stored.stem)
    with pytest.raises(RecordError):
        store_mends(stored.stem, Mends(replace(good.plan, mm_per_s=float("nan"))))
    assert (load_mends(stored.stem), list(stored.parent.iterdir())) == (good, [stored])
