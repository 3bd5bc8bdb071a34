"""The Holter report's first page, its drafted conclusion and its strips, on a record whose events are known."""

import datetime as dt
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from PySide6.QtGui import QFontDatabase

from ecgviewer import analyse, open_record
from ecgviewer.findings.finding import Finding
from ecgviewer.records.patient import Patient, patient_in
from ecgviewer.report.clinic import NewerClinicError, clinic_path, load_clinic, store_clinic
from ecgviewer.report.drawing.pdf import lay_out, pdf_of
from ecgviewer.report.drawing.pen import missing_letters
from ecgviewer.report.examples import offered_examples
from ecgviewer.report.holter.conclusion import draft_conclusion, stale_warning
from ecgviewer.report.holter.figures import holter_figures
from ecgviewer.report.holter.summary_tables import summary_tables
from ecgviewer.review.diary import worst_event_near
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.gestures import GestureError, beat_gestures, diary_gestures, remarks, report_gestures
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study.signing_state import Signature, Signing
from ecgviewer.ui.findings.summary_links import row_link
from tests.review.eventful import FS, eventful

NO_LETTER = "\U00016ad0"  # of the Bassa Vah script, which few computers have a font for


@pytest.fixture(scope="module")
def day():
    record, automatic = eventful(0)
    record.name, record.start_date, record.start_time = "Recordname", dt.date(2021, 5, 17), dt.time(21, 50)
    return Snapshot.of(record, automatic, ())


def edited(snapshot, *steps):
    return snapshot.after((*snapshot.steps, *steps))


def diary(snapshot, *entry):
    return diary_gestures.add_entries(snapshot, [DiaryEntry(*entry)])


def tables_of(record, analysis):
    return {table.title: dict(table.rows) for table in summary_tables(record, holter_figures(record, analysis), False)}


def pages_of(record, analysis, **choices):
    document = pypdfium2.PdfDocument(pdf_of(lay_out(record, analysis, **choices)[0]))
    return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def only(analysis, *findings):
    return replace(analysis, findings=findings)


def first(snapshot, code):
    return next(each for each in snapshot.analysis.findings if each.code == code)


def test_the_tables_count_what_was_put_into_the_record(day):
    tables = tables_of(day.record, day.analysis)
    ventricular = [tables["Ventricular"][row] for row in ("Singles", "Couplets", "Runs", "Longest run")]
    assert ventricular == ["8", "1", "1", "14 beats at 171 bpm"]
    assert tables["Ventricular"]["V beats"].startswith("24 (")
    assert tables["Supraventricular"]["Of which SVT or AT"] == "1"
    assert [tables["Pauses"][row] for row in ("Pauses", "Of which asystole", "Longest")] == ["2", "1", "8.0 s"]
    assert tables["Atrial fibrillation"]["Episodes"] == tables["Atrial flutter"]["Episodes"] == "1"
    assert tables["ST"]["Greatest depression"] == "−0.20 mV in II"
    assert "mean" in tables["Rate"]["Day, 06–22 h"] != tables["Rate"]["Night, 22–06 h"]


def test_a_bundle_branch_block_that_comes_and_goes_is_not_denied(day):
    def row(wide_share):
        beats = day.analysis.beats
        qrs_s = np.where(np.arange(len(beats)) % 100 < 100 * wide_share, 0.15, 0.08)
        beats = replace(beats, qrs_on=beats.sample - 10, qrs_off=beats.sample - 10 + np.rint(qrs_s * FS).astype(int))
        return tables_of(day.record, replace(only(day.analysis), beats=beats))["Block"]["Bundle branch"]

    assert row(0.01) == "none"
    assert re.fullmatch(r"possible at times; (19|20|21) % of N beats are wide", row(0.2))


def test_a_table_says_none_only_where_it_could_tell(day):
    quiet = tables_of(day.record, only(day.analysis))
    for title, row in [("Pauses", "Pauses"), ("Atrial flutter", "Episodes"), ("Block", "Third degree")]:
        assert quiet[title][row] == "none"
    blank = replace(only(day.analysis), measurements=dict.fromkeys(day.analysis.measurements), st_trend=None)
    assert "none" not in {value for rows in tables_of(day.record, blank).values() for value in rows.values()}
    assert draft_conclusion(day.record, blank) == "The rhythm could not be assessed."


def test_the_draft_leads_with_what_is_urgent_and_keeps_every_doubt(day):
    draft = draft_conclusion(day.record, day.analysis)
    assert draft.startswith("Urgent: ") and "systole" in draft.splitlines()[0]
    assert "Non-sustained VT: 1 episode, 14 beats at 171 bpm." in draft
    doubted = draft_conclusion(day.record, only(day.analysis, replace(first(day, "vt"), certain=False)))
    assert "Possible non-sustained VT: 1 episode" in doubted and "No atrial fibrillation or flutter." in doubted


def test_a_conclusion_goes_stale_when_its_figures_change_and_only_then(day):
    concluded = edited(day, report_gestures.conclude(day.analysis, "One run of VT."))
    assert not stale_warning(edited(concluded, remarks.note(concluded, 500, "Seen")).analysis)
    changed = edited(concluded, beat_gestures.relabel(concluded, np.array([2]), "V"))
    assert "V beats from 24 to 25" in stale_warning(changed.analysis)
    assert "V beats from 24 to 25" in pages_of(day.record, changed.analysis)[0]
    assert not stale_warning(changed.after(concluded.steps).analysis)
    assert not stale_warning(edited(changed, report_gestures.conclude(changed.analysis, "One run of VT.")).analysis)


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_first_page_stands_alone_and_every_page_says_who_signed(day, paper):
    details = {"name": "Test Patient", "birth_date": "1950-05-18", "indication": "Syncope", "drugs": "Sotalol"}
    entry = diary(day, first(day, "asystole").start_s - 20, "Fainted")
    steps = report_gestures.change_patient(day, details | {"referrer": "A. Referrer"}), entry
    analysis = edited(day, *steps, report_gestures.conclude(day.analysis, "Long words. " * 160)).analysis
    analysis = replace(analysis, signing=Signing((Signature("A. Reader", "2021-05-19T10:00:00+02:00"),)))
    pages = pages_of(day.record, analysis, paper=paper, clinic="Test Clinic")
    parts = [*details.values(), "A. Referrer", "70 years", "Test Clinic", *tables_of(day.record, analysis)]
    parts += ["Urgent findings: ", "Fainted Sinus rhythm", "8.0 s, 20 s later"]
    assert [part for part in parts if part not in pages[0]] == []
    assert all("Signed by A. Reader, 2021-05-19 10:00" in page and "Test Patient" in page for page in pages)
    assert " ".join(pages).count("under it, 60 s of") == " ".join(pages).count("25 mm/s") > 8


def test_an_anonymous_report_holds_nothing_that_identifies(day):
    typed = {"name": "Name1", "identifier": "Id2", "indication": "Why3", "drugs": "Drug4", "referrer": "Doctor5"}
    analysis = edited(
        day,
        report_gestures.change_patient(day, typed | {"birth_date": "1924-01-09"}),
        remarks.note(day, 900, "Note6"),
        remarks.add_finding(day, 900, 1200, "urgent", "Finding7"),
        diary(day, 10, "Symptom8", "Activity9"),
        report_gestures.conclude(day.analysis, "Conclusion10"),
    ).analysis
    analysis = replace(analysis, signing=Signing((Signature("Reader11", "2021-05-19T10:00:00+02:00"),)))
    secrets = [*typed.values(), "Note6", "Finding7", "Symptom8", "Activity9", "Conclusion10", "Reader11", "Clinic12"]
    secrets += ["1924-", "2021-", "97 years", "Recordname"]
    named, unnamed = (" ".join(pages_of(day.record, analysis, clinic="Clinic12", anonymous=a)) for a in (False, True))
    assert [secret for secret in secrets if secret not in named or secret in unnamed] == []
    assert "90 years or older" in unnamed
    pdf = pdf_of(lay_out(day.record, analysis, anonymous=True)[0])
    assert [form for form in ("%Y%m%d", "%Y-%m-%d") if dt.date.today().strftime(form).encode() in pdf] == []


def test_ticks_choose_the_sections_and_the_strips(day):
    offered = offered_examples(day.record, day.analysis, 7)
    shown, spare = next(each for each in offered if each.key.startswith("vt@")), [e for e in offered if not e.shown][-1]
    ticks = [("hourly", False), (shown.key, False), (spare.key, True)]
    analysis = edited(day, *(report_gestures.tick(key, key, ticked) for key, ticked in ticks)).analysis
    before, after = (" ".join(pages_of(day.record, each)) for each in (day.analysis, analysis))
    changes = [after.count(part) - before.count(part) for part in ("Hour by hour", shown.title, spare.title)]
    assert changes == [-1, -1, 1]


def test_no_strip_of_an_artefact_is_shown_unless_it_may_be_deadly(day):
    noisy = replace(first(day, "vt"), certain=False, remarks=("noisy",))
    spike = Finding("failure_to_sense", "abnormal", 50, 51, {"spikes": 1}, {"within_ms": 400}, certain=False)
    lost = Finding("unreadable", "info", 70, 75, {"length_s": 5})
    vf = Finding("vf", "urgent", 90, 95, {"length_s": 5}, certain=False, remarks=("poor_signal",))

    def shown(analysis):
        return [each.finding for each in offered_examples(day.record, analysis, 7) if each.shown and each.finding]

    analysis = only(day.analysis, noisy, spike, lost, vf)
    assert shown(analysis) == [vf]
    assert shown(replace(analysis, patient=Patient(pacemaker="yes"))) == [vf, spike]
    assert "No strip is shown of: Ventricular tachycardia (noisy)" in pages_of(day.record, analysis)[-1]


@pytest.mark.parametrize("add", [diary, lambda day, s, text: remarks.note(day, round(s * FS), text)])
def test_a_remark_has_a_strip_of_the_worst_event_near_it(day, add):
    vt = first(day, "vt")
    analysis = only(edited(day, add(day, vt.start_s - 40, "Dizzy")).analysis, vt)
    strips = [each for each in offered_examples(day.record, analysis, 7) if "Dizzy" in each.title and each.shown]
    assert strips[-1].start_s < vt.start_s < vt.end_s < strips[-1].start_s + 7


@pytest.mark.parametrize("born", ["27.03.1958", "1958-02-30", "2021-05-18", "1880-01-01"])
def test_an_impossible_date_of_birth_is_refused(day, born):
    with pytest.raises(GestureError, match="date of birth"):
        report_gestures.change_patient(day, {"birth_date": born})


def test_a_files_details_are_read_and_outlast_an_edit_of_the_name(day):
    assert patient_in(["69 M 1085 1629 x1", "Aldomet, Inderal"]).drugs == "Aldomet, Inderal"
    filed = patient_in(["Reason for admission: Myocardial infarction", "DOB: 1950-01-02", "Drugs: n/a"])
    assert filed == Patient(birth_date="1950-01-02", indication="Myocardial infarction")
    renamed = edited(day, report_gestures.change_patient(day, {"name": "Test Patient", "drugs": "None"}))
    assert renamed.corrected.patient_given(filed) == replace(filed, name="Test Patient", drugs="None")


def test_a_letter_that_no_font_has_is_warned_of(day):
    if not missing_letters(NO_LETTER):
        pytest.skip("a font here has the rare letter")
    pages = lay_out(day.record, replace(day.analysis, patient=Patient(f"Zoë Ωж {NO_LETTER}")))[0]
    pages.picture(0, 1)
    assert pages.warnings == [
        f"No font on this computer has {NO_LETTER} (U+16AD0), so the report has boxes there. Install a font that has."
    ]


@pytest.mark.parametrize(
    ("letter", "system"), [("द", "Devanagari"), ("จ", "Thai"), ("김", "Korean"), ("ж", "Cyrillic")]
)
@pytest.mark.skipif(os.name == "nt", reason="off screen there, Qt credits fonts with scripts that they lack")
def test_a_script_is_missing_only_if_no_font_of_the_system_has_it(letter, system):
    assert bool(missing_letters(letter)) == (not QFontDatabase.families(QFontDatabase.WritingSystem[system]))


def test_the_clinic_is_a_stored_setting(day):
    clinic_path().parent.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("clinic_format_1.json"), clinic_path())
    assert lay_out(day.record, day.analysis)[0].subject.clinic == "Test Clinic, Cardiology"
    clinic_path().write_text("{")
    assert "damaged" in lay_out(day.record, day.analysis)[1][0]
    store_clinic("Another\nclinic")
    assert (load_clinic(), len(list(clinic_path().parent.glob("*damaged*")))) == (("Another clinic", ""), 1)
    clinic_path().write_text('{"format": 2}')
    with pytest.raises(NewerClinicError):
        store_clinic("A third")


@pytest.mark.parametrize(
    ("bpm", "shares", "words"),
    [(110, [0, 100], "over 100 bpm throughout"), (55, [100, 0], "under 60 bpm throughout"), (75, [0, 0], ")")],
)
def test_a_rate_that_makes_no_episode_is_still_called_fast_or_slow(ecg_file, bpm, shares, words):
    record = open_record(ecg_file(duration_s=150, heart_rate_bpm=bpm, variability=0, pauses_s=()))
    analysis = analyse(record)
    rate = tables_of(record, analysis)["Rate"]
    assert [float(each.strip(" %")) for each in rate["Time under 60, over 100 bpm"].split(",")] == shares
    assert rate["Sustained tachycardia"] == rate["Sustained bradycardia"] == "none"
    assert draft_conclusion(record, analysis).splitlines()[0].endswith(f"{words}.")


def test_a_possible_run_is_not_the_longest_for_being_slower(day):
    vt = first(day, "vt")
    slower = replace(vt, end_s=vt.end_s + 2, certain=False, values={**vt.values, "rate_bpm": 116})
    doubted = replace(first(day, "couplet"), certain=False)
    table = tables_of(day.record, only(day.analysis, slower, vt, doubted))["Ventricular"]
    assert (table["Longest run"], table["Couplets"]) == ("14 beats at 171 bpm", "1 possible")


def test_a_diary_strip_marks_the_moment_of_the_symptom(day):
    time_s = worst_event_near(day.analysis, first(day, "vt").start_s).start_s + 1
    analysis = edited(day, diary(day, time_s, "Dizzy", "")).analysis
    assert " ".join(pages_of(day.record, analysis)).count("dashed: the time given") == 1
    assert "The diary's one entry is in " in draft_conclusion(day.record, analysis)


def test_the_rate_table_does_not_deny_a_sustained_vt(day):
    vt = first(day, "vt")
    tables = tables_of(day.record, only(day.analysis, replace(vt, end_s=vt.start_s + 40)))
    assert tables["Rate"]["Sustained tachycardia"] == "none but the runs listed"


def test_the_rows_of_slow_and_fast_episodes_lead_to_their_strips(day):
    keys = {row_link("Rate", caption).key for caption in tables_of(day.record, day.analysis)["Rate"]}
    assert {"bradycardia", "tachycardia"} <= keys
