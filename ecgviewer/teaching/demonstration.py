"""Runs the chosen topic on a signal, and writes its IMFs out."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ecgviewer.dsp.emd import Decomposition
from ecgviewer.records.formats.own_csv import TIME_COLUMN
from ecgviewer.teaching.figure import Figure
from ecgviewer.teaching.lessons import Page
from ecgviewer.teaching.specimens import specimen_of
from ecgviewer.teaching.study import Demonstration, Study
from ecgviewer.teaching.topics import (
    baseline,
    denoising,
    detectors,
    ends,
    ensembles,
    model,
    rebuilding,
    sifting,
    spectra,
    stopping,
)

_TOPICS: dict[str, Callable[[Study], Demonstration]] = {
    module.__name__.rpartition(".")[2]: module.demonstrate
    for module in (sifting, stopping, ends, rebuilding, ensembles, spectra, baseline, model, denoising, detectors)
}


def demonstrate(study: Study) -> Demonstration:
    """Return the figures of the topic that the study's settings name, with the decompositions that they show."""
    shown = _TOPICS[study.settings["topic"]](study)
    return shown._replace(decompositions={"EMD": study.modes, **(shown.decompositions or {})})


def page_figures(page: Page, checkpoint: Callable[[], None] = lambda: None) -> list[Figure]:
    """Return the figure that a lesson's page opens on, and then those of its later steps."""
    specimen = specimen_of(page.all_settings, page.strip)
    assert specimen  # a page is never without its signal
    figures = demonstrate(Study(specimen, page.all_settings, checkpoint)).figures
    return [figures[name] for name in page.stops(list(figures))]


def write_imfs(study: Study, decompositions: Mapping[str, Decomposition], path: Path) -> None:
    """Write the time, the signal, and each method's IMFs and residue as the columns of a CSV file."""
    columns = {TIME_COLUMN: study.time_s, "signal": study.specimen.signal}
    for method, (imfs, residue) in decompositions.items():
        prefix = "" if method == "EMD" else f"{method} "
        columns |= {f"{prefix}IMF {number}": imf for number, imf in enumerate(imfs, 1)} | {f"{prefix}residue": residue}
    np.savetxt(path, np.column_stack(list(columns.values())), "%.9f", ",", header=",".join(columns), comments="")
