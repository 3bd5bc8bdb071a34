"""Copies of a study: the `.ecgstudy` file, which is the same study, and the other formats, which are new ones."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pypdfium2
import pytest

from ecgviewer import RecordError, open_record, open_review
from ecgviewer.beats import finder
from ecgviewer.beats.marked import marked_beats
from ecgviewer.findings.catalogue.statement_list import STATEMENT_LIST, own_statements
from ecgviewer.records.formats import ecgstudy
from ecgviewer.records.record import ArrayRecord, Lead
from ecgviewer.review import snapshot
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.mark_edits import SetMarks
from ecgviewer.review.edits.named_periods import name_period
from ecgviewer.review.edits.stored_kinds import KINDS
from ecgviewer.review.gestures.resting_gestures import add_statement, strike
from ecgviewer.review.study.anonymising import WITH_TEXT, WITHOUT_TEXT
from tests.builders import FORMAT_1_SIGNAL, run, write_wfdb
from tests.review.test_saving import titles
from tests.review.test_signing import assert_same, findings_of, outputs

HERE = Path(__file__).parent
SECRETS = [
    *("--name", "Secret Name", "--id", "SecretID", "--age", 97, "--born", "1923-04-05", "--indication", "Secret why"),
    *("--note", "5=Secret note", "--diary", "8=Secret symptom|Secret walk", "--finding", "3..4=urgent=Secret finding"),
    *("--label", "20..22=V", "--conclusion", "Secret conclusion"),
]


@pytest.fixture
def study(tmp_path):
    """A small signed and amended study."""
    return Path(shutil.copy(HERE / "format_1.ecgstudy", tmp_path))


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(parts["study.json"])
    change(index, parts)
    with zipfile.ZipFile(out := path.with_name("changed.ecgstudy"), "w") as archive:
        for name, content in (parts | {"study.json": json.dumps(index)}).items():
            archive.writestr(name, content)
    return out


def all_text(content):
    """Everything that can be unpacked from an archive, and the words of its PDFs."""
    if content.startswith(b"%PDF"):
        pages = pypdfium2.PdfDocument(content)
        return content + "".join(page.get_textpage().get_text_range() for page in pages).encode()
    if not content.startswith(b"PK"):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(name.encode() + all_text(archive.read(name)) for name in archive.namelist())


def test_the_signal_is_kept_exactly(tmp_path):
    signals = np.random.default_rng(0).normal(size=(3, 2 * ecgstudy.CHUNK_SAMPLES + 7)) * [[1], [1e-7], [1e6]]
    signals[0, 100:70_000], signals[1] = np.nan, signals[1].round(8)
    record = ArrayRecord("r", 513.625, signals, [Lead("II"), Lead("V1"), Lead("心", "a.u.")])
    ecgstudy.write_study(record, path := tmp_path / "any.name", {}, {}, lambda samples: None)
    copy = open_record(path)
    assert (copy.fs, copy.leads) == (record.fs, record.leads)
    np.testing.assert_array_equal(copy.read(), signals)
    np.testing.assert_array_equal(copy.read(65_000, 131_075), signals[:, 65_000:131_075])


@pytest.mark.parametrize("last", [("--sign", "A. Reader"), ("--note", "1=Undone", "--undo")])
def test_it_opens_elsewhere_as_the_same_study(ecg_file, tmp_path, monkeypatch, last):
    header, out = ecg_file(start="10:00:00 02/03/2020"), tmp_path / "elsewhere/ecg.ecgstudy"
    assert run("edit", header, *SECRETS, *last) == run("convert", header, out) == 0
    original, files = open_review(header), outputs(header, tmp_path / "original")
    analysis, content = original.snapshot.analysis, out.read_bytes()
    monkeypatch.setenv("ECGVIEWER_USER_DATA", str(tmp_path / "another computer"))
    monkeypatch.setattr(finder, "find_beats", None)
    with monkeypatch.context() as later_release:
        later_release.setattr(snapshot, "derive", None)
        copy, copied = open_review(out), outputs(out, tmp_path / "copy")
        assert_same(analysis, copy.snapshot.analysis)
    assert_same((original.history.steps, original.history.position), (copy.history.steps, copy.history.position))
    assert (findings_of(copied), copied["ecg.beats.csv"]) == (findings_of(files), files["ecg.beats.csv"])
    with zipfile.ZipFile(out) as archive:
        (report,) = (archive.read(name) for name in archive.namelist() if name.startswith("reports/"))
    assert b"Secret conclusion" in all_text(report)
    assert last[0] != "--sign" or report == copied["report.pdf"] == files["report.pdf"]
    assert run("edit", out, "--note", "9=Second opinion") == run("convert", out, tmp_path / "back.ecgstudy") == 0
    assert (out.read_bytes(), len(titles(header))) == (content, original.history.position)
    assert len(open_review(out).analysis.notes) == len(open_review(tmp_path / "back.ecgstudy").analysis.notes) == 2


def test_identity_can_be_left_out(ecg_file, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("ECGVIEWER_AUTHOR", "Secret Author")
    header, out = ecg_file("Secret_file", start="10:00:00 02/03/2020"), tmp_path / "out.ecgstudy"
    open_review(header).commit(name_period((), "Secret period", 0, 3600))
    marked = SetMarks.of("Secret Annotator", ALL_LEADS, marked_beats(open_review(header).analysis.beats[:3]))
    open_review(header).commit(Step("Secret title", 0, (marked,)))
    assert run("edit", header, *SECRETS, "--sign", "Secret Signer", "--note", "1=Secret undone", "--undo") == 0
    original = open_review(header)
    marks = [b"Secret", b"1923-04-05", b"2020-03-02", original.history.steps[0].made[:10].encode()]
    marks.append(original.history.steps[0].key.encode())
    for flags in [(), ("--anonymous",)]:
        assert run("convert", header, out, *flags) == 0
        copy = open_review(out)
        text = all_text(out.read_bytes()) + repr([step.edits for step in copy.history.steps]).encode()
        assert [mark in text for mark in marks] == [not flags] * len(marks)
    said = capsys.readouterr().out
    assert all(word in said for word in ("notes", "diary", "conclusion", "signatures", "dates", "authors"))
    assert (copy.analysis.patient.age_years, copy.signing.state) == (90, "preliminary")
    assert len(copy.snapshot.corrected.marks.of("Annotator 1", ALL_LEADS)) == 3
    assert [entry.time_s for entry in copy.analysis.diary] == [8]
    assert_same(original.analysis.beats, copy.analysis.beats)
    ours, theirs = ([(each.code, each.severity) for each in review.analysis.findings] for review in (original, copy))
    assert ours == theirs


def test_an_anonymous_study_keeps_listed_statements_and_the_findings_that_were_not_removed(ecg_file, tmp_path):
    review, out = open_review(header := ecg_file(duration_s=10)), tmp_path / "out.ecgstudy"
    (block,) = (row for row in STATEMENT_LIST if row.text == "Left bundle branch block")
    for statement in (block, own_statements("Secret one")[-1], own_statements("Secret two")[-1]):
        review.commit(add_statement(review.snapshot, statement))
    review.commit(strike(review.snapshot, [each for each in review.analysis.findings if each.text == "Secret one"]))
    assert run("convert", header, out, "--anonymous") == 0
    added = [each.text for each in open_review(out).analysis.findings if each.status == "added"]
    assert added == ["Finding 2, added by the reader", "Left bundle branch block"]


def test_a_typed_name_of_a_lead_does_not_get_into_an_anonymous_copy(ecg_file, tmp_path, capsys):
    lead_mv = open_record(ecg_file(duration_s=10)).read()[0]
    header = write_wfdb(tmp_path / "r", np.array([lead_mv] * 3), 360, ["ECG of Secret", "ECG1", "V5"])
    for ending in ("ecgstudy", "hea", "edf", "csv", "ecgz"):
        assert run("convert", header, out := tmp_path / f"copy.{ending}", "--anonymous") == 0
        assert [lead.name for lead in open_record(out).leads] == ["ECG2", "ECG1", "V5"]
        assert b"Secret" not in all_text(out.read_bytes())
    assert run("report", header, "--out", tmp_path / "r.pdf", "--anonymous") == 0
    assert "check that “ECG of Secret” names nobody" in capsys.readouterr().err


def test_every_kind_of_edit_has_a_rule_for_anonymity():
    assert {*WITH_TEXT, *WITHOUT_TEXT} == set(KINDS.values())


@pytest.mark.parametrize("source", ["format_1.ecgstudy", "format_3.hea"])
def test_a_stored_study_opens_whole(tmp_path, monkeypatch, source):
    """Never write those files again: they stand for the ones that users have."""
    write_wfdb(tmp_path / "format_3", FORMAT_1_SIGNAL, 250, ["II"])
    for path in (HERE / "format_1.ecgstudy", *HERE.glob("format_3.*.ecgedits")):
        shutil.copy(path, tmp_path)
    monkeypatch.setattr(finder, "find_beats", None)
    review = open_review(tmp_path / source)
    np.testing.assert_allclose(review.record.read(), FORMAT_1_SIGNAL, atol=1e-12)
    assert (review.log.warning, review.signing.state, review.patient.name) == ("", "amended", "Test Patient")
    assert [step.author for step in review.history.steps[-2:]] == ["A. Reader", "A. Technician"]
    assert ("".join(review.analysis.beats.label[:4]), review.analysis.diary[0].symptom) == ("NVNS", "Dizzy")
    review.open_version(1)
    signed = review.analysis
    assert ("".join(signed.beats.label[:4]), len(signed.beats), signed.conclusion) == ("NVNN", 30, "One V beat.")
    assert b"A. Reader" in all_text(signed.signing.documents["report.pdf"])
    assert json.loads(signed.signing.documents["findings.json"])["signed"]["by"] == "A. Reader"


def test_seeded_damage_gives_a_clear_error_or_the_same_study(study):
    whole, random, refused = study.read_bytes(), np.random.default_rng(0), 0
    expected = open_review(study).snapshot.analysis
    for attempt in range(90):
        damaged = bytearray(whole)
        # The list of parts is at the end, and the index at the start.
        at = int(random.integers(*[(0, len(whole)), (len(whole) - 1200, len(whole)), (0, 900)][attempt % 3]))
        damaged[at : at + 2 if attempt % 5 else None] = random.bytes(2)
        study.write_bytes(damaged)
        try:
            assert_same(expected, open_review(study).snapshot.analysis)
        except RecordError as error:
            refused += study.name in str(error)
    assert refused > 30


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda index, parts: index.update(format=2), "newer ecgviewer wrote it"),
        (lambda index, parts: index["corrections"].update(format=99), "newer ecgviewer made"),
        (lambda index, parts: index["record"].update(samples=10**12), "limit of 62 days"),
        (lambda index, parts: index["record"].update(samples=10**6), "signal is missing"),
        (lambda index, parts: index["record"].update(fs=1), "sampling rate"),
        (lambda index, parts: index["record"].update(fs=500), "not the one"),
        (lambda index, parts: index["record"].update(leads=[{"name": "II"}] * 300), "1 to 256"),
        (lambda index, parts: index["record"].update(origins=["Mars"]), "makes no sense"),
        (lambda index, parts: index["record"].update(patient={"name": 7}), "not of its type"),
        (lambda index, parts: index["corrections"].update(position=0), "history makes no sense"),
        (lambda index, parts: index["corrections"].update(steps=[0] * 100_001), "past the limit"),
        (lambda index, parts: index.pop("result"), "index is not as it should be"),
        (lambda index, parts: index.update(result=index["automatic"]), "stored result is damaged"),
        (lambda index, parts: parts.update({"signal/0": bytes(10**6)}), "larger than the limit"),
        (lambda index, parts: parts.update({"signal/0": b"\1\0\0\0" + b"\7" * 15_008}), "damaged"),
        (lambda index, parts: parts.pop("steps/1"), "steps/1 is missing"),
    ],
)
def test_a_file_past_a_limit_or_at_odds_with_itself_is_refused(study, change, cause):
    with pytest.raises(RecordError, match=cause) as error:
        _ = open_review(rewritten(study, change)).analysis
    assert "changed.ecgstudy" in str(error.value)


def test_a_study_does_not_lose_its_corrections_in_silence(study):
    with zipfile.ZipFile(packed := study.with_suffix(".zip"), "w") as archive:
        archive.write(study, study.name)
    with pytest.raises(RecordError, match="only if it is unpacked"):
        open_review(packed)
    assert "without these corrections" in open_review(study, channels="II=I").warnings[-1]


def test_a_study_is_not_handed_over_in_part_or_onto_itself(study, capsys):
    before = study.read_bytes()
    assert run("convert", study, study.with_stem("part"), "--range", "1..9") == run("convert", study, study) == 1
    assert (list(study.parent.iterdir()), study.read_bytes()) == ([study], before)
    assert "whole and raw" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["other.edf", "ecg.edf", "other.hea", "ecg.csv", "ecg.ecgstudy", "sub/ecg.hea"])
def test_a_copy_is_a_study_of_its_own(ecg_file, tmp_path, capsys, name):
    header, out = ecg_file(), tmp_path / name
    assert run("edit", header, "--name", "Secret") == run("convert", header, out, "--anonymous") == 0
    assert ("without the history of 1 edit" in capsys.readouterr().err) == (out.suffix != ".ecgstudy")
    copy = open_review(out)
    assert (copy.fingerprint, copy.patient.name, copy.log.warning) == (open_review(header).fingerprint, "", "")
    header.rename(away := tmp_path / "away")
    assert open_review(out).patient.name == ""
    away.rename(header)
    assert run("edit", out, "--name", "Another") == 0
    assert (open_review(header).patient.name, open_review(out).patient.name) == ("Secret", "Another")
    assert run("convert", header, out, "--anonymous") == 0
    assert (open_review(out).patient.name, "are now in" in capsys.readouterr().err) == ("", True)
    assert open_review(header).patient.name == "Secret"


def test_a_copy_does_not_share_corrections_of_an_earlier_release(tmp_path):
    header = write_wfdb(tmp_path / "format_1", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(HERE.glob("format_1.*.ecgedits")), tmp_path)
    for name in ("format_1.csv", "other.csv"):
        assert run("convert", header, tmp_path / name) == 0
        assert (titles(tmp_path / name), len(titles(header))) == ([], 10)
    assert titles(shutil.copy(tmp_path / "other.csv", tmp_path / "by_hand.csv")) == []


@pytest.mark.parametrize("owner", [None, "another.hea"])
def test_an_unrelated_signal_file_is_not_overwritten(ecg_file, tmp_path, capsys, owner):
    header, out = ecg_file("source"), tmp_path / "out.hea"
    assert run("convert", header, out) == run("convert", header, out) == 0
    shutil.copy(out, tmp_path / owner) if owner else out.unlink()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert (run("convert", header, out, "--range", "0..5"), "overwrite out.dat" in capsys.readouterr().err) == (1, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("ending", ["hea", "edf", "csv", "ecgz"])
def test_a_cut_takes_the_corrections_of_its_range(ecg_file, tmp_path, capsys, ending):
    header, out = ecg_file(), tmp_path / f"cut.{ending}"
    assert run("edit", header, "--note", "5=Before", "--note", "15=Inside") == 0
    assert run("convert", header, out, "--range", "10..20") == 0
    assert "corrections of that range are saved" in capsys.readouterr().out
    assert open_review(out).analysis.notes == ((5 * 360, "Inside"),)


def test_a_name_that_the_format_cannot_hold_gets_a_warning(ecg_file, tmp_path, capsys):
    header = ecg_file()
    assert run("edit", header, "--name", "Тест Patient", "--id", "x" * 30, "--drugs", "None") == 0
    assert run("convert", header, tmp_path / "x.edf") == 0
    said = capsys.readouterr().err
    assert "the name “Тест Patient”, which is written as “???? Patient”" in said
    assert (f"written as “{'x' * 24}”" in said, "does not hold the patient's drugs" in said) == (True, True)
    assert (run("convert", header, tmp_path / "x.hea"), "cannot hold" in capsys.readouterr().err) == (0, False)


def test_corrections_of_format_1_stay_whole_when_they_are_signed_and_handed_over(tmp_path):
    header = write_wfdb(tmp_path / "format_1", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(HERE.glob("format_1.*.ecgedits")), tmp_path)
    before, out = open_review(header), tmp_path / "x.ecgstudy"
    steps, beats = before.history.done, before.analysis.beats
    assert run("edit", header, "--sign", "A. Reader") == run("convert", header, out) == 0
    for after in (open_review(header), open_review(out)):
        assert (len(steps) > 5, after.signing.state) == (True, "signed")
        assert_same(steps, after.history.done[:-1])
        assert_same(beats, after.analysis.beats)
