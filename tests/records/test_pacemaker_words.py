"""What a file says of a pacemaker."""

import struct

import pytest

from ecgviewer.records.opening import open_record
from ecgviewer.records.patient import patient_in
from tests.builders import FORMAT_1_SIGNAL, run, write_wfdb
from tests.records import makers


@pytest.mark.parametrize(
    "comment", ["The rhythm is paced with a demand pacemaker.", "Pacemaker: yes", "No chest pain. BIpolar pacing."]
)
def test_a_comment_can_say_that_there_is_a_pacemaker(comment):
    assert patient_in([comment]).pacemaker == "yes"


@pytest.mark.parametrize(
    "comment",
    [
        *("Digoxin, Norpace", "Wandering atrial pacemaker.", "Pacemaker: no", "Pacemaker: 0", "Pacemaker:"),
        *("No pacemaker", "Pacemaker detection: on", "Patient name: Paced Test", "Referred for a pacemaker"),
    ],
)
def test_other_comments_leave_it_unknown(comment):
    assert patient_in([comment]).pacemaker == ""


@pytest.mark.parametrize(("code", "answer"), [(0, ""), (-9, ""), (1, "yes"), (5, "yes")])
def test_ishne_has_a_field_for_it(tmp_path, code, answer):
    content = bytearray(makers.ishne())
    struct.pack_into("<h", content, 230, code)
    (path := tmp_path / "holter.ecg").write_bytes(content)
    assert open_record(path).patient.pacemaker == answer


@pytest.mark.parametrize("name", ["copy.hea", "copy.ecgz"])
def test_a_copy_keeps_it(tmp_path, name):
    header = write_wfdb(tmp_path / "paced", FORMAT_1_SIGNAL, 250, ["II"])
    header.write_text(header.read_text() + "# Pacemaker: VVI\n")
    run("convert", header, tmp_path / name)
    assert open_record(tmp_path / name).patient.pacemaker == "yes"
