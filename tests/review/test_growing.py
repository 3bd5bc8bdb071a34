"""The pass in a process of its own."""

import pickle
import subprocess

import numpy as np
import pytest

from ecgviewer import RecordError, open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.review import growing
from tests.builders import run


@pytest.fixture
def children(monkeypatch):
    started, start = [], growing._start_child
    monkeypatch.setattr(growing, "FEWEST_PROCESS_VALUES", 0)
    monkeypatch.setattr(growing, "_start_child", lambda: started.append(start()) or started[-1])
    return started


def passing(record):
    return growing.growing_pass(record, Methods(), lambda: None)


def test_the_childs_result_grows_to_that_of_this_process(ecg_file, children):
    record = open_record(ecg_file(duration_s=300))
    with passing(record) as next_result:
        first, last = next_result(0), next_result(600)
    assert (0 < first.analysed_samples < last.analysed_samples == record.samples, len(children)) == (True, 1)
    np.testing.assert_equal(last.to_arrays(), find_beats(record, Methods()).to_arrays())


def test_a_fault_in_the_file_is_passed_on(ecg_file, children):
    record = open_record(ecg_file())
    record.files[-1].unlink()
    with passing(record) as next_result, pytest.raises(RecordError, match=r"ecg\.dat cannot be read"):
        next_result(0)


def test_a_child_that_dies_is_an_error(ecg_file, children):
    with passing(open_record(ecg_file())) as next_result:
        children[0].kill()
        with pytest.raises(RecordError, match="ended from outside"):
            next_result(0)


def test_the_child_ends_with_its_parents_pipe(ecg_file):
    with growing._start_child() as child:
        growing._send(child.stdin, (open_record(ecg_file()), Methods()))
        child.stdin.close()
        assert child.wait(60) == 0


def test_without_a_process_the_pass_runs_here(ecg_file, children, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    record = open_record(ecg_file())
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", refuse)
        with passing(record) as next_result:
            assert (children, next_result(0).analysed_samples) == ([None], record.samples)


@pytest.mark.parametrize("ending", ["hea", "edf", "ecgz", "csv"])
def test_a_record_can_be_sent_to_the_child(ecg_file, tmp_path, ending):
    assert run("convert", ecg_file(), tmp_path / f"copy.{ending}") == 0
    record = open_record(tmp_path / f"copy.{ending}")
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(record)).read(), record.read())
