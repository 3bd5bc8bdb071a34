"""A cut or altered file gives a record or a clear error."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgviewer import RecordError, open_record
from tests.records import lab_makers, makers

FILES = {
    "edf": lambda: makers.plain_edf(onsets=[0, 1, 3, 4], notes=b"+1\x14N\x14\0"),
    "bdf": lambda: makers.plain_edf(bdf=True),
    **{make.__name__: make for make in (makers.ishne, makers.kardia, makers.scp, makers.dicom, makers.aecg)},
    **{make.__name__: make for make in (makers.muse, makers.sierra, makers.matlab)},
    "packed matlab": lambda: makers.matlab({"s": {"ecg": makers.COUNTS, "fs": 250}}, do_compression=True),
    "table": lambda: makers.table("Age,54\nTime,II,V1\ns,mV,mV").encode()[:1500],
    "clock": lambda: makers.table("Time;ECG (uV)", "10:00:{s:06.3f};{a}").encode()[:1500],
    "apple": lambda: makers.apple().encode()[:900],
    "opensignals": lambda: makers.opensignals().encode()[:900],
    "compressed": (Path(__file__).parent / "format_1.ecgz").read_bytes,
}
NOISE = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [
        b"\0\0\0\0",
        b"\xff\xff\xff\x7f",
        b"\xff\xff",
        b"-1",
        b"0",
        b"99999999",
        b"1e308",
        b"nan",
        b"inf",
        b'"',
        b"\n",
        b",",
        b" ",
    ]
)

CHANGES, KEPT = st.lists(st.tuples(st.integers(0, 2**32), NOISE), max_size=3), st.just(1) | st.floats(0, 1)
LAB_FILES = {
    **{name: lab_makers.FILES[name] for name in ("LabChart", "AcqKnowledge", "Bard", "Prucka", "BIDS", "BrainVision")},
    **{
        name: lab_makers.FILES[name] for name in ("Biopac", "npz", "OpenSignals HDF5", "FHIR", "JSON", "gzip", "EEGLAB")
    },
    **{make.__name__: make for make in (lab_makers.openbci, lab_makers.labchart_matlab, lab_makers.wav)},
    **{make.__name__: make for make in (lab_makers.brainflow, lab_makers.brainvision_text, lab_makers.fhir_xml)},
    "zip": lab_makers.FILES["WFDB in a zip file"],
    "xlsx": lambda: lab_makers.workbook(30),
}


@cache
def lab_files(name):
    return lab_makers.as_files(LAB_FILES[name]())


@cache
def whole(name):
    return FILES[name]()


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=120)
@given(changes=CHANGES, kept=KEPT)
def test_damage(tmp_path, name, changes, kept):
    (path := tmp_path / "x.bin").write_bytes(damaged(whole(name), changes, kept))
    check(path)


@pytest.mark.parametrize("name", LAB_FILES)
@settings(max_examples=20)
@given(changes=CHANGES, kept=KEPT, which=st.integers(0, 2))
def test_damage_to_a_laboratory_file_or_one_beside_it(tmp_path, name, changes, kept, which):
    path = lab_makers.write(tmp_path, files := lab_files(name))
    victim = tmp_path / list(files)[which % len(files)]
    victim.write_bytes(damaged(victim.read_bytes(), changes, kept))
    check(path)


def damaged(original, changes, kept):
    content = bytearray(original)
    for seed, noise in changes:
        at = int(np.random.default_rng(seed).random() ** 3 * len(content))  # most often in the header
        content[at : at + len(noise)] = noise
    return content[: round(kept * len(content))]


def check(path):
    try:
        record = open_record(path)
        window = np.hstack([record.read(0, 2000), record.read(record.samples - 9)])
        record.annotations()
    except RecordError as error:
        assert str(error).startswith(f"{path}: ")
        assert "\n" not in str(error)
    else:
        assert (len(window), np.isinf(window).any()) == (len(record.leads), False)
