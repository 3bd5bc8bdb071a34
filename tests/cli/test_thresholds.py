import json

import pytest

from ecgviewer import RecordError
from ecgviewer.findings.thresholds import SETTINGS, USUAL, load_thresholds, store_thresholds, thresholds_path
from tests.builders import run

FORMAT_1 = '{"format": 1, "thresholds": {"slow_bpm": 75, "pause_s": 2.5}}'


def stored(text, encoding="utf-8"):
    thresholds_path().parent.mkdir(parents=True, exist_ok=True)
    thresholds_path().write_text(text, encoding)


def analysed(header, *flags):
    assert run("analyze", header, "--out", header.parent, *flags) == 0
    return json.loads((header.parent / "ecg.findings.json").read_text())


def codes(header, *flags):
    return [finding["code"] for finding in analysed(header, *flags)["findings"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_saved_thresholds_apply_and_a_flag_overrides_them(ecg_file, encoding):
    header = ecg_file()
    stored(FORMAT_1, encoding)
    assert (codes(header), codes(header, "--threshold", "slow_bpm=65")) == (["bradycardia"], [])
    assert analysed(header)["thresholds_changed"] == {"slow_bpm": 75, "pause_s": 2.5}


def test_every_usual_threshold_is_within_its_own_limits():
    assert USUAL.having({name: getattr(USUAL, name) for name in SETTINGS}) == USUAL


@pytest.mark.parametrize("text", ["", "[]", '{"format": 1, "thresholds": {"pause_s": "x"}}', '{"format": "1"}'])
def test_a_damaged_file_warns_and_is_kept(ecg_file, capsys, text):
    stored(text)
    assert codes(ecg_file()) == []
    assert "thresholds.json" in capsys.readouterr().err
    store_thresholds(thresholds := USUAL.having({"af_s": 60}))
    assert load_thresholds() == (thresholds, "")
    assert [path.read_text() for path in thresholds_path().parent.glob("*damaged*")] == [text]


def test_a_newer_file_is_left_alone():
    stored(text := '{"format": 2}')
    with pytest.raises(RecordError, match="newer"):
        store_thresholds(USUAL)
    assert (thresholds_path().read_text(), load_thresholds()[0]) == (text, USUAL)


@pytest.mark.parametrize(
    "flags", [("--threshold", "pause_s=1"), ("--threshold", "x=3"), ("--threshold", "af_s"), ("--age", 121)]
)
def test_a_senseless_value_is_refused(ecg_file, flags):
    with pytest.raises(SystemExit, match="2"):
        analysed(ecg_file(), *flags)


def test_age_and_sex_come_from_the_file_then_an_edit_then_a_flag(ecg_file):
    header = ecg_file()
    header.write_text(header.read_text() + "# Age: 61\n# Sex: Female\n")
    assert analysed(header)["patient"] == {"age_years": 61, "sex": "female"}
    assert run("edit", header, "--sex", "male") == 0
    assert analysed(header, "--age", "unknown")["patient"] == {"age_years": None, "sex": "male"}
    assert analysed(header)["patient"] == {"age_years": 61, "sex": "male"}
