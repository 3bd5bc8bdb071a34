"""Rhythm labels, as vfdb writes them."""

import numpy as np
import wfdb

from ecgviewer.beats.annotations import VF_LABELS, read_rhythms


def test_a_rhythm_goes_on_under_noise_and_the_last_ends_with_the_record(tmp_path):
    labels = {1: "(N", 100: "(VT", 150: "(NOISE", 200: "(VFL\0", 300: "(VF", 400: "(ASYS", 450: "(NOISE"}
    notes = list(labels.values())
    wfdb.wrann("made", "atr", np.array(list(labels)), ["+"] * len(notes), aux_note=notes, write_dir=str(tmp_path))
    rhythms = read_rhythms(tmp_path / "made.hea", 500)
    assert rhythms.spans("VT").tolist() == [[100, 200]]
    assert rhythms.spans(*VF_LABELS).tolist() == [[200, 400]]
    assert rhythms.spans("ASYS").tolist() == [[400, 500]]
    assert rhythms.spans("PM").shape == (0, 2)
    assert rhythms.noise.tolist() == [[150, 200], [450, 500]]
