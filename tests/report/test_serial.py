"""The comparison of a study with an earlier one."""

import datetime as dt
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pypdfium2 as pdfium
import pytest

from ecgviewer import analyse, open_review
from ecgviewer.records.patient import Patient
from ecgviewer.report.serial.changes import Comparison
from ecgviewer.report.serial.summarising import summarise
from ecgviewer.review.edits.comparison_edits import CompareWith
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study_summary import Stated
from tests.builders import FORMAT_1_SIGNAL, run, write_wfdb
from tests.findings.hearts import LEFT_BLOCK, heart, holter, saved
from tests.review.eventful import eventful


def summary_of(record):
    return summarise(record, analyse(record))


def text_of(path):
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in pdfium.PdfDocument(path)).split())


@pytest.fixture(scope="module")
def healthy():
    return summary_of(heart())


def test_a_small_change_of_rate_is_no_marked_change(healthy):
    comparison = Comparison(healthy, summary_of(heart(bpm=76)))
    assert (comparison.line, comparison.warnings) == ("Compared with the ECG test: no marked change.", [])
    assert comparison.figures_table().rows[0] == ("Rate, bpm", "70", "76", "+6")


def test_what_is_new_is_gone_the_other_way_round(healthy):
    later = summary_of(heart(t={"V2": -0.5, "V3": -0.5, "V4": -0.4}))
    assert "new inverted T waves (anterior)" in Comparison(healthy, later).line
    assert "T now inverted in V2, V3, V4" in Comparison(healthy, later).line
    assert "inverted T waves (anterior) no longer stated" in Comparison(later, healthy).line


def test_the_line_leads_with_the_gravest_change(healthy):
    def stating(*statements):
        return replace(healthy, statements=(healthy.statements[0], *statements))

    earlier = stating(Stated("lvh", "strain", "LVH with strain", "", "abnormal"))
    later = stating(Stated("lvh", "", "LVH", "", "borderline"), Stated("st", "", "ST elevation", "", "urgent"))
    assert Comparison(earlier, later).line.endswith(": new ST elevation; LVH in place of LVH with strain.")


def test_a_holter_finding_that_was_there_before_is_graver_and_not_new():
    record, automatic = eventful(0)
    analysis = Snapshot.of(record, automatic, ()).analysis
    vt = next(each for each in analysis.findings if each.code == "vt")

    def summary(*severities):
        findings = tuple(replace(vt, severity=each, certain=not place) for place, each in enumerate(severities))
        return summarise(record, replace(analysis, findings=findings))

    def line(earlier, later):
        return Comparison(earlier, later).line.partition(": ")[2]

    assert line(summary("info"), summary("urgent")) == "VT graver than before."
    assert line(summary("urgent"), summary("abnormal")) == "VT milder than before."
    assert line(summary(), summary("abnormal", "urgent")) == "new VT."


def test_an_axis_changes_the_shorter_way_round(healthy):
    earlier, later = (replace(healthy, measurements=healthy.measurements | {"t_axis_deg": deg}) for deg in (170, -175))
    assert Comparison(earlier, later).figures_table().rows[-1] == ("T axis, °", "170", "−175", "+15")


def test_an_unreadable_ecg_is_never_said_to_be_unchanged(healthy):
    assert Comparison(replace(healthy, verdict="unreadable"), healthy).line.endswith("no change can be told.")


@pytest.mark.parametrize(
    ("changes", "year", "warning"),
    [
        ({"name": "PATIENT, Test"}, 2022, None),
        ({"name": ""}, 2022, None),
        ({"identifier": "8", "sex": "male"}, 2022, "details differ: ID and sex."),
        ({"age_years": 70}, 2022, "details differ: age."),
        ({"age_years": 59}, 2019, "recorded after the other."),
    ],
)
def test_the_warnings(healthy, changes, year, warning):
    patient = Patient("Test Patient", "7", 60, "female")
    earlier = replace(healthy, patient=patient, start_date=dt.date(2020, 1, 1), beats_uv={})
    later = replace(healthy, patient=replace(patient, **{"age_years": 62} | changes), start_date=dt.date(year, 1, 1))
    assert [each.endswith(warning) for each in Comparison(earlier, later).warnings] == ([True] if warning else [])


def test_the_command_and_the_line_that_it_keeps_for_the_report(tmp_path, capsys):
    earlier, later = saved(heart(), tmp_path / "before"), saved(heart(**LEFT_BLOCK), tmp_path / "after")
    assert run("compare", earlier, later, "--out", tmp_path / "out.pdf") == 0
    line = capsys.readouterr().out.strip()
    assert "left bundle branch block" in line and "QRS from" in line
    assert line in text_of(tmp_path / "out.pdf")
    assert open_review(later).analysis.earlier is None

    assert run("compare", earlier, later, "--out", tmp_path / "out.pdf", "--keep") == 0
    earlier.unlink()
    assert run("analyze", later, "--out", tmp_path) == 0
    assert json.loads((tmp_path / "after.findings.json").read_text())["comparison"] == {"text": line, "warnings": []}
    for flags in [(), ("--anonymous",)]:
        assert run("report", later, "--out", tmp_path / "report.pdf", *flags) == 0
        assert (line in text_of(tmp_path / "report.pdf")) == (not flags)


def test_holter_studies_compare_by_their_tables_and_not_with_a_resting_ecg(tmp_path, capsys):
    beats_s = [at for at in range(1, 149) if not 60 < at < 64]
    earlier, later = saved(holter(bpm=60), tmp_path / "before"), saved(holter(beats_s), tmp_path / "after")
    assert run("compare", earlier, later, "--out", tmp_path / "out.pdf") == 0
    assert "Pauses none 1" in text_of(tmp_path / "out.pdf")
    assert run("compare", saved(heart(), tmp_path / "short"), later, "--out", tmp_path / "mixed.pdf") != 0
    assert "short.hea: it is a resting ECG" in capsys.readouterr().err
    assert not (tmp_path / "mixed.pdf").exists()


def test_a_damaged_summary_is_refused():
    with pytest.raises(ValueError, match="not as it should be"):
        CompareWith({"record_name": "only this"})


def test_stored_bounds_and_a_stored_comparison_still_open(tmp_path):
    header = write_wfdb(tmp_path / "format_3_resting", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(Path(__file__).parent.glob("format_3_resting.*")), tmp_path)
    analysis = open_review(header).analysis
    assert analysis.resting_result.median.by_reader == ("t_off",)
    assert (analysis.earlier.record_name, round(analysis.earlier.measurements["heart_rate_bpm"])) == ("test", 70)
    assert max(analysis.earlier.beats_uv["II"]) == pytest.approx(1200, abs=30)


def test_a_long_pr_is_not_new_if_there_was_no_pr_before(healthy):
    earlier = replace(healthy, measurements=healthy.measurements | {"pr_ms": None})
    comparison = Comparison(earlier, summary_of(heart(pr_s=0.26)))
    line = comparison.line
    assert [row[0] for row in comparison.statements_table().rows if "AV block" in row[2]] == ["Now seen"]
    assert "first-degree AV block (no earlier PR to compare)" in line and "new first" not in line


def test_the_tables_claim_no_more_and_no_less_change_than_there_is(healthy):
    faster = Comparison(healthy, summary_of(heart(bpm=110)))
    assert (Comparison(healthy, healthy).figures_table().note, faster.figures_table().note) == (
        "",
        "• A marked change.",
    )
    assert ("Rhythm", "Sinus tachycardia, 110 bpm; was: Sinus rhythm, 70 bpm") in faster.brief_statements_table().rows
