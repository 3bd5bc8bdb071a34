"""A study's IMFs as CSV."""

from pathlib import Path

import numpy as np

from ecgviewer.records.tables.plain import TIME_COLUMN
from ecgviewer.teaching.study import Study


def write_imfs(study: Study, path: Path) -> None:
    imfs, residue = study.modes
    names = [TIME_COLUMN, "signal", *(f"IMF {number + 1}" for number in range(len(imfs))), "residue"]
    table = np.vstack([study.specimen.time_s, study.specimen.signal, imfs, residue]).T
    np.savetxt(path, table, "%.9f", ",", header=",".join(names), comments="")
