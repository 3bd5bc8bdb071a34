"""A study's corrections are never mixed up with another's, and never lost."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from ecgviewer import RecordError, open_record, open_review
from ecgviewer.records.file_watch import ReplacedError
from ecgviewer.review import fingerprint
from ecgviewer.review.edits import places, store
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.log import appending, rewriting
from ecgviewer.review.edits.signature import Sign
from ecgviewer.review.edits.store import History
from ecgviewer.review.study.signing_state import signing_of
from tests.builders import run, write_wfdb
from tests.review.test_saving import log_of, note, titles


def add(log, *texts):
    for text in texts:
        log.change(appending([note(text)]))


def undo(log):
    log.change(rewriting(log.history, History(log.history.steps, log.history.position - 1), "ecg"))


def signature(name, made):
    return Step(name, 0, (Sign(name, made, name.encode()),), made)


@pytest.fixture
def stick(ecg_file, tmp_path):
    """A record with one note, a window that has it open, and a function that takes the stick out or puts it back."""
    header = ecg_file("stick/ecg")
    add(window := log_of(header), "before")

    def toggle():
        here, away = tmp_path / "stick", tmp_path / "away"
        here.rename(away) if here.exists() else away.rename(here)

    return header, window, toggle, tmp_path / "away/ecg.hea"


def test_edits_made_while_a_stick_was_out_merge_with_later_ones_on_it(stick, user_folders, monkeypatch):
    header, window, toggle, elsewhere = stick
    toggle()
    add(window, "one", "two", "three")
    assert not window.beside_record
    with monkeypatch.context() as another_computer:
        another_computer.setenv("ECGVIEWER_USER_DATA", str(user_folders / "other"))
        add(log_of(elsewhere), "on the stick")
    toggle()
    log = log_of(header)
    assert (sorted(titles(header)), "merged" in log.warning) == (
        ["before", "on the stick", "one", "three", "two"],
        True,
    )
    add(log, "after")
    assert (log.beside_record, log.warning, list(user_folders.rglob("*.ecgedits"))) == (True, "", [])
    undo(log)
    window.refresh()
    assert [step.title for step in window.history.done] == titles(header)
    assert len(titles(header)) == 5


def test_a_stick_that_comes_back_under_another_path_gets_its_edits(stick):
    _, window, toggle, elsewhere = stick
    toggle()
    add(window, "while out")
    assert titles(elsewhere) == ["before", "while out"]
    undo(log_of(elsewhere))
    assert titles(elsewhere) == ["before"]


def test_a_merger_does_not_bring_back_what_was_undone(stick, user_folders, monkeypatch):
    header, window, toggle, elsewhere = stick
    toggle()
    undo(window)
    add(window, "instead")
    with monkeypatch.context() as another_computer:
        another_computer.setenv("ECGVIEWER_USER_DATA", str(user_folders / "other"))
        add(log_of(elsewhere), "on the stick")
    toggle()
    assert sorted(titles(header)) == ["instead", "on the stick"]


@pytest.mark.parametrize("both_signed", [False, True])
def test_a_merger_keeps_every_signature_and_is_an_amendment(stick, user_folders, monkeypatch, both_signed):
    header, window, toggle, elsewhere = stick
    toggle()
    window.change(appending([note("here"), signature("A", "2099-01-02T00:00:00+00:00")]))
    with monkeypatch.context() as another_computer:
        another_computer.setenv("ECGVIEWER_USER_DATA", str(user_folders / "other"))
        undo(other := log_of(elsewhere))
        other.change(appending([note("there"), signature("B", "2099-01-01T00:00:00+00:00")][: 1 + both_signed]))
    toggle()
    add(log := log_of(header))
    state = signing_of(log.history.done)
    assert (state.state, [each.by for each in state.signatures]) == ("amended", ["B", "A"][not both_signed :])
    assert {"before", "here", "there"} < set(titles(header))


@pytest.mark.parametrize("change", [1, -1, 3000, -3000])
def test_a_record_that_grew_or_shrank_keeps_its_edits(ecg_file, change):
    signals = open_record(ecg_file(duration_s=40, noise_mv=0.02)).read()

    def write(samples):
        return write_wfdb(ecg_file().with_suffix(""), signals[:, :samples], 360, ["II", "V1"])

    log_of(write(10_800)).change(appending([note("one"), signature("A", "2026-01-01T00:00:00+00:00")]))
    log = log_of(header := write(10_800 + change))
    assert (titles(header)[:2], signing_of(log.history.done).state) == (["one", "A"], "amended")
    assert f"{abs(change):,} sample" in log.warning
    add(log, "two")
    assert (log.warning, log_of(header).warning, titles(header)[-1]) == ("", "", "two")
    assert {"one", "two"} < set(titles(write(10_800)))


def test_edits_past_the_end_of_a_shrunken_record_do_no_harm(ecg_file, tmp_path):
    header = ecg_file(noise_mv=0.02)
    edits = ["--note", "29=Late", "--label", "18..29=V", "--unreadable", "19..30", "--finding", "25..26=urgent=Late"]
    assert run("edit", header, *edits) == 0
    write_wfdb(header.with_suffix(""), open_record(header).read(0, 7200), 360, ["II", "V1"])
    assert open_review(header).analysis.beats.sample.max() < 7200
    assert run("report", header, "--out", tmp_path / "x.pdf") == 0
    assert run("analyze", header, "--out", tmp_path, "--annotations") == 0


def test_another_signal_under_the_name_gets_a_warning_and_the_edits_only_on_request(ecg_file, capsys):
    add(log_of(header := ecg_file()), "one")
    write_wfdb(header.with_suffix(""), open_record(header).read()[:, 1:], 360, ["II", "V1"])
    assert (titles(header), "1 edit of a different signal" in log_of(header).warning) == ([], True)
    assert run("edit", header, "--carry-over") == 0
    assert (titles(header)[0], log_of(header).warning) == ("one", "")
    assert (run("edit", header, "--carry-over"), "no corrections of an earlier" in capsys.readouterr().err) == (1, True)


@pytest.mark.parametrize("keeps_its_time", [False, True])
def test_a_replaced_file_is_not_read_and_poisons_no_cache(ecg_file, user_folders, monkeypatch, keeps_its_time):
    monkeypatch.setattr(fingerprint, "REMEMBERED_VALUES", 0)
    review = open_review(header := ecg_file(duration_s=130))
    cached, times = set(user_folders.rglob("*.npz")), header.with_suffix(".dat").stat()
    ecg_file(duration_s=130, heart_rate_bpm=100)
    if keeps_its_time:
        os.utime(header.with_suffix(".dat"), ns=(times.st_atime_ns, times.st_mtime_ns))
    for attempt in (lambda: review.record.read(0, 10), lambda: review.analysis):
        with pytest.raises(ReplacedError, match=r"ecg\.dat was changed or replaced"):
            attempt()
    assert set(user_folders.rglob("*.npz")) == cached


def test_a_file_that_only_has_new_permissions_or_a_new_mount_is_still_read(ecg_file, tmp_path):
    record = open_record(ecg_file("stick/ecg"))
    before = record.read()
    shutil.copytree((tmp_path / "stick").rename(tmp_path / "away"), tmp_path / "stick")
    (tmp_path / "stick/ecg.dat").chmod(0o400)
    np.testing.assert_array_equal(record.read(), before)


def test_a_remembered_fingerprint_follows_the_rate_and_the_unit(tmp_path, monkeypatch):
    path = tmp_path / "bare.csv"
    np.savetxt(path, np.random.default_rng(0).integers(-900, 900, 3000), "%d")
    records = [open_record(path, fs=fs, unit=unit) for fs, unit in [(250, "uV"), (500, "uV"), (250, "2uV")]]
    true = [fingerprint.fingerprint(record) for record in records]
    monkeypatch.setattr(fingerprint, "REMEMBERED_VALUES", 0)
    assert [fingerprint.fingerprint(record) for record in records] == true
    monkeypatch.setattr(fingerprint, "_digest", None)
    assert ([fingerprint.fingerprint(record) for record in records], len(set(true))) == (true, 3)


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (PureWindowsPath(r"\\server\share\a b#1.ecgedits"), "file:////server/share/a%20b%231.ecgedits"),
        (PureWindowsPath(r"\\?\UNC\server\share\a"), "file:////server/share/a"),
        (PureWindowsPath(r"\\?\C:\a"), "file:///C:/a"),
        (PureWindowsPath(r"C:\Zoë\a%"), "file:///C:/Zo%C3%AB/a%25"),
        (PurePosixPath("/a?b"), "file:///a%3Fb"),
    ],
)
def test_sqlite_is_never_given_a_host(path, address):
    assert store.sqlite_uri(path) == address


def test_only_real_damage_is_damage(ecg_file, monkeypatch):
    add(log := log_of(header := ecg_file()), "one")
    before = {path: path.read_bytes() for path in header.parent.iterdir()}
    with monkeypatch.context() as patch:  # SQLite refuses this address with the same code as one that has a host
        patch.setattr(store, "sqlite_uri", lambda path: f"{path.as_uri()}?vfs=absent&")
        with pytest.raises(RecordError, match=r"cannot be read \(no such vfs"):
            add(log, "two")
    assert {path: path.read_bytes() for path in header.parent.iterdir()} == before
    with closing(sqlite3.connect(log.path)) as connection:
        connection.execute("DROP TABLE steps")
    assert "damaged" in log_of(header).warning


def test_two_formats_of_one_signal_and_name_are_two_studies(ecg_file, monkeypatch):
    header = ecg_file()
    table = header.with_suffix(".csv")
    np.savetxt(
        table,
        np.c_[np.arange(10_800) / 360, open_record(header).read().T],
        "%.6f",
        ",",
        header="time_s,II,V1",
        comments="",
    )
    assert len({fingerprint.fingerprint(open_record(path)) for path in (header, table)}) == 1
    for may_write in (True, False):
        monkeypatch.setattr(places, "can_write", lambda path, may_write=may_write: may_write)
        add(log_of(header), "of the original")
        add(log_of(table), "of the table")
    assert (titles(header), titles(table)) == (["of the original"] * 2, ["of the table"] * 2)
    assert titles(shutil.copy(table, table.with_name("other.csv"))) == []


def test_a_renamed_record_takes_its_file_along_at_the_next_edit(ecg_file):
    add(log_of(header := ecg_file()), "one")
    renamed = header.rename(header.with_name("renamed.hea"))
    add(log_of(renamed), "two")
    assert [path.name.partition(".")[0] for path in header.parent.glob("*.ecgedits")] == ["renamed"]
    assert titles(renamed) == ["one", "two"]


def test_the_rate_and_unit_of_an_edited_table_are_remembered(ecg_file, tmp_path, capsys):
    path = tmp_path / "bare.csv"
    np.savetxt(path, 1000 * open_record(ecg_file()).read()[0], "%d")
    assert (run("info", path, "--fs", 360), run("info", path)) == (0, 1)  # a command that only looks leaves nothing
    assert run("edit", path, "--fs", 360, "--unit", "uV", "--note", "1=one") == 0
    record = open_record(path := path.rename(tmp_path / "renamed.csv"))
    assert (record.fs, titles(path), "at 360 Hz in uV" in record.warnings[-1]) == (360, ["Note: one"], True)
    assert (open_record(path, fs=250).fs, open_record(path, fs=250).leads[0].unit) == (250, "mV")
    path.write_text(path.read_text() + "7\n")
    capsys.readouterr()
    assert (run("info", path), "--fs" in capsys.readouterr().err) == (1, True)


def test_remembered_answers_of_format_1_apply_and_damaged_ones_do_not(tmp_path, user_folders):
    (path := tmp_path / "bare.csv").write_bytes(b"1\n2\n4\n" * 500)
    (stored := user_folders / "data/answers/2f983d384da8a07bc466af794033fe3a.json").parent.mkdir(parents=True)
    stored.write_text('{"format": 1, "fs": 250, "unit": "2uV", "channels": []}')
    assert (open_record(path).fs, open_record(path).read(0, 3).tolist()) == (250, [[0.002, 0.004, 0.008]])
    for text in ("[", "[]", '{"format": 2, "fs": 250, "unit": null, "channels": []}', '{"format": 1, "fs": "x"}'):
        stored.write_text(text)
        with pytest.raises(RecordError, match="--fs"):
            open_record(path)
