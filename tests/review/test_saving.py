import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ecgviewer import open_record
from ecgviewer.beats.finder import BeatFinder
from ecgviewer.records.record import RecordError
from ecgviewer.review import cache, fingerprint
from ecgviewer.review.edits import places
from ecgviewer.review.edits.kinds import Relabel, SetNote, Step
from ecgviewer.review.edits.log import ChangedError, EditLog, appending, rewriting
from ecgviewer.review.edits.store import History
from ecgviewer.review.gestures import beat_gestures, range_gestures, wave_gestures
from tests.builders import FORMAT_1_SIGNAL, record_of, write_wfdb

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")
WRITER = """
import sys, numpy as np
from tests.review.test_saving import appending, log_of, Relabel, Step
log = log_of(sys.argv[1])
for number in range(len(log.history.steps), 10**6):
    edit = Relabel(np.random.default_rng(number).integers(0, 10**9, 20_000), "V")
    log.change(appending([Step(str(number), 0, (edit,))]))
    print(number, flush=True)
"""


def log_of(path):
    record = open_record(path)
    log = EditLog(record, fingerprint.fingerprint(record))
    log.refresh()
    return log


def note(text):
    return Step(text, 0, (SetNote(0, text),))


def titles(path):
    return [step.title for step in log_of(path).history.done]


@pytest.fixture
def edited(ecg_file):
    header = ecg_file("folder #1%/ecg" if os.name == "nt" else "folder #1?/ecg")
    log_of(header).change(appending([note("one"), note("two")]))
    return header


def test_looking_writes_nothing_and_editing_leaves_the_record_alone(ecg_file, reviewer):
    header = ecg_file()
    before = {path: path.read_bytes() for path in header.parent.iterdir()}
    reader = reviewer(header)
    assert set(header.parent.iterdir()) == set(before)
    reader.do(beat_gestures.delete, np.array([3]))
    assert set(header.parent.iterdir()) == {*before, reader.log.path}
    assert all(path.read_bytes() == content for path, content in before.items())


def test_edits_travel_with_the_folder_and_through_a_renaming(edited, tmp_path):
    moved = edited.parent.rename(tmp_path / "Müller, 心电图")
    assert titles(moved / "ecg.hea") == ["one", "two"]
    copy = write_wfdb(moved / "copy", open_record(moved / "ecg.hea").read(), 360, ["II", "V1"])
    assert titles(copy) == []
    (moved / "ecg.hea").unlink()
    assert titles(copy) == ["one", "two"]


def test_edits_belong_to_the_signal_and_not_to_its_name_or_header(edited):
    signals = open_record(edited).read()
    edited.write_bytes(edited.read_bytes().replace(b"\n", b"\r\n") + b"# a new comment\r\n")
    assert titles(edited) == ["one", "two"]
    other = signals.copy()
    other[1, 5000] += 0.001
    write_wfdb(edited.with_suffix(""), other, 360, ["II", "V1"])
    assert titles(edited) == []
    log_of(edited).change(appending([note("other")]))
    write_wfdb(edited.with_suffix(""), signals, 360, ["II", "V1"])
    assert titles(edited) == ["one", "two"]


def test_a_read_only_folder_sends_edits_to_the_users(edited, monkeypatch, user_folders, tmp_path):
    beside = log_of(edited).path
    content = beside.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(places, "can_write", lambda path: False)
        (log := log_of(edited)).change(appending([note("three")]))
    assert (log.beside_record, user_folders in log.path.parents, beside.read_bytes()) == (False, True, content)
    assert titles(edited) == ["one", "two", "three"]
    beside.unlink()
    assert titles(shutil.copytree(edited.parent, tmp_path / "copy") / "ecg.hea") == []
    assert titles(edited.parent.rename(tmp_path / "moved") / "ecg.hea") == ["one", "two", "three"]


@posix_only
def test_a_kill_in_mid_edit_loses_nothing_that_was_saved(ecg_file):
    header, interrupted = ecg_file(), 0
    journal = Path(f"{log_of(header).path}-journal")
    for _ in range(4):
        with subprocess.Popen([sys.executable, "-c", WRITER, header], stdout=subprocess.PIPE, text=True) as writer:
            saved = writer.stdout.readline()
            while not journal.exists() and writer.poll() is None:
                time.sleep(0)
            writer.kill()
            count = int((saved + writer.stdout.read()).split()[-1]) + 1
        interrupted += journal.exists()
        log = log_of(header)
        assert [step.title for step in log.history.done] in [list(map(str, range(n))) for n in (count, count + 1)]
        assert log.warning == ""
    assert interrupted


@posix_only
def test_a_full_disk_refuses_the_edit_and_keeps_the_rest(edited):
    import resource

    log, limits = log_of(edited), resource.getrlimit(resource.RLIMIT_FSIZE)
    large = Step("large", 0, (Relabel(np.random.default_rng(0).integers(0, 10**9, 50_000), "V"),))
    resource.setrlimit(resource.RLIMIT_FSIZE, (log.path.stat().st_size + 4096, limits[1]))
    try:
        with pytest.raises(RecordError, match="cannot be written"):
            log.change(appending([large]))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (log.history.position, titles(edited)) == (2, ["one", "two"])
    log.change(appending([large]))
    assert titles(edited) == ["one", "two", "large"]


def flip_the_last_edit(content):
    at = content.index(b"two") + 12
    return content[:at] + bytes([content[at] ^ 0xFF]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("damage", "rescued"),
    [
        (lambda content: b"not a database" * 50, []),
        (lambda content: content[:5000], []),
        (lambda content: content[:100] + b"\xff" * (len(content) - 100), []),
        (flip_the_last_edit, ["one"]),
    ],
)
def test_a_damaged_file_is_kept_aside(edited, damage, rescued):
    path = log_of(edited).path
    path.write_bytes(damaged := damage(path.read_bytes()))
    log = log_of(edited)
    assert (path.name in log.warning, "damaged" in log.warning, path.read_bytes()) == (True, True, damaged)
    log.change(appending([note("new")]))
    assert [aside.read_bytes() for aside in path.parent.glob("*.damaged-*")] == [damaged]
    assert titles(edited) == [*rescued, "new"]


def test_a_file_lost_or_damaged_while_open_is_written_again_whole(edited):
    log = log_of(edited)
    log.path.unlink()
    log.change(appending([note("three")]))
    log.path.write_bytes(b"junk")
    log.change(appending([note("four")]))
    assert titles(edited) == ["one", "two", "three", "four"]


def test_a_newer_file_is_refused_and_untouched(edited):
    log = log_of(edited)
    with closing(sqlite3.connect(log.path)) as connection:
        connection.executescript("PRAGMA user_version = 99; PRAGMA journal_mode = WAL")
    before = {path: path.read_bytes() for path in edited.parent.iterdir()}
    for attempt in (lambda: log_of(edited), lambda: log.change(appending([note("three")]))):
        with pytest.raises(RecordError, match="newer ecgviewer"):
            attempt()
    assert {path: path.read_bytes() for path in edited.parent.iterdir()} == before


def test_two_logs_of_one_record_keep_each_others_edits(ecg_file):
    header = ecg_file()
    one, other = log_of(header), log_of(header)
    one.change(appending([note("a")]))
    other.change(appending([note("b")]))
    with pytest.raises(ChangedError):
        one.change(rewriting(one.history, History(one.history.steps, 0), "ecg"))
    one.change(appending([note("c")]))
    assert titles(header) == ["a", "b", "c"]


@pytest.mark.parametrize("detector", ["pan-tompkins", "hilbert"])
def test_edits_outlast_a_change_of_detector(ecg_file, reviewer, detector):
    reader = reviewer(header := ecg_file(ventricular_share=0.1))
    reader.do(beat_gestures.relabel, np.array([4, 5]), "F")
    reader.do(beat_gestures.delete, np.array([8]))
    reader.do(beat_gestures.add, reader.beats.sample[12] + 130, exact=True)
    reader.do(beat_gestures.relabel, np.array([13]), "S")
    reader.do(wave_gestures.move_landmark, 16, "t_off", reader.beats.t_off[16] + 9)
    reader.do(range_gestures.mark_unreadable, 20 * 360, 22 * 360)
    other = reviewer(header, detector=detector)
    assert (other.analysis.methods.detector, other.log.warning, len(other.snapshot.steps)) == (detector, "", 6)
    np.testing.assert_allclose(other.beats.sample, reader.beats.sample, atol=4)
    assert (other.beats.label.tolist(), other.beats.t_off[16]) == (reader.beats.label.tolist(), reader.beats.t_off[16])


def test_a_file_of_format_1_opens_whole(tmp_path, reviewer):
    """Never write that file again: it stands for those that users have."""
    header = write_wfdb(tmp_path / "format_1", FORMAT_1_SIGNAL, 250, ["II"])
    shutil.copy(next(Path(__file__).parent.glob("format_1.*.ecgedits")), tmp_path)
    reader = reviewer(header)
    table, result, history = reader.beats, reader.analysis, reader.log.history
    assert (reader.log.warning, len(history.steps), history.position) == ("", 11, 10)
    assert np.rint(table.sample / 250 - 0.5).tolist() == [*range(3), *range(4, 7), 7, *range(7, 16), *range(19, 30)]
    assert (table.label[1], table.sample[6], table.t_off[9], table.p_peak[10]) == ("V", 1775, 2475, -1)
    assert np.flatnonzero(table.template == table.template.max()).tolist() == [20, 21, 22]
    assert result.notes == ((500, "Ünïcode ✓"),)
    assert [(each.code, each.status) for each in result.findings if each.status != "automatic"] == [("reader", "added")]
    assert [each.code for each in result.rejected] == ["unreadable"]


def test_the_fingerprint_never_changes():
    record = record_of([[0.0, 0.0005, -1.2345, np.nan], [1, 2, 3, 4]], 250)
    assert fingerprint.fingerprint(record) == "0a1a232ac8254bcf855baea76bcbfbf66e5d23a63f80cdcadc7f75d7dc6ffbda"


def test_a_result_is_cached_until_signal_method_or_program_changes(ecg_file, reviewer, monkeypatch, user_folders):
    header, runs, start = ecg_file(duration_s=130), [], BeatFinder.__init__
    monkeypatch.setattr(BeatFinder, "__init__", lambda *arguments: runs.append(start(*arguments)))
    monkeypatch.setattr(fingerprint, "REMEMBERED_VALUES", 0)
    first, second = reviewer(header), reviewer(header)
    assert (len(runs), second.analysis.measurements) == (1, first.analysis.measurements)
    for name, column in vars(first.beats).items():
        np.testing.assert_array_equal(getattr(second.beats, name), column, strict=True)
    reviewer(header, classifier="khandait")
    assert len(runs) == 2
    for path in user_folders.rglob("*.npz"):
        path.write_bytes(path.read_bytes()[:-200])
    reviewer(header)
    assert len(runs) == 3
    times = header.with_suffix(".dat").stat()
    ecg_file(duration_s=130, heart_rate_bpm=90)
    os.utime(header.with_suffix(".dat"), ns=(times.st_atime_ns, times.st_mtime_ns))
    assert reviewer(header).analysis.measurements["heart_rate_bpm"] == pytest.approx(90, abs=1)
    monkeypatch.setattr(cache, "_program", lambda: "another")
    reviewer(header)
    assert len(runs) == 5


def test_a_changed_model_is_another_program(monkeypatch, tmp_path):
    models = shutil.copytree(cache.resource_path("models"), tmp_path / "models")
    monkeypatch.setattr(cache, "resource_path", lambda name: models)
    assert cache._program.__wrapped__() == cache._program()
    (models / "classifier.npz").write_bytes(b"retrained")
    assert cache._program.__wrapped__() != cache._program()


def test_the_cache_keeps_to_its_size_and_may_be_unusable(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "MOST_BYTES", 20_000)
    for number in range(3):
        cache.store_arrays(number, {"values": np.zeros(1000)})
        os.utime(cache._path(number), (number, number))
    assert [cache.load_arrays(number) is not None for number in range(3)] == [False, True, True]
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGVIEWER_USER_CACHE", str(tmp_path / "file"))
    cache.store_arrays(0, {"values": np.zeros(1)})
    assert cache.load_arrays(0) is None
