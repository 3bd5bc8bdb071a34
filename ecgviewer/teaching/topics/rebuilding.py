"""Adding the signal up again from some of its IMFs."""

import numpy as np

from ecgviewer.teaching.figure import Figure, Panel, with_axis
from ecgviewer.teaching.settings import RESIDUE
from ecgviewer.teaching.study import Demonstration, Study, capitalised, snr_db

EXACT_DB = 120  # over this SNR, the error is only rounding


def demonstrate(study: Study) -> Demonstration:
    specimen, count = study.specimen, len(study.modes.imfs)
    kept = [number not in study.settings["left_out"] for number in (*range(1, count + 1), RESIDUE)]
    rebuilt = np.vstack(study.modes)[kept].sum(axis=0)
    wanted = specimen.signal if specimen.wanted is None else specimen.wanted
    ratio_db = snr_db(wanted, rebuilt)
    title = "Rebuilt exactly" if ratio_db > EXACT_DB else f"Rebuilt: SNR {ratio_db:z.1f} dB".replace("-", "−")
    caption = f"The ticked parts are added up to y, and held against s, which is {specimen.wanted_name}."
    if specimen.wanted is None:
        numbers = "With no truth, the SNR tells only how much is left out"
    else:
        numbers = f"All the parts give {min(snr_db(wanted, specimen.signal), EXACT_DB):z.1f} dB".replace("-", "−")
    truth = study.line(wanted + (rebuilt - wanted).mean(), "faint", capitalised(specimen.wanted_name[4:]), 2)
    left = [
        Panel(specimen.with_unit("Rebuilt"), [truth, study.line(rebuilt, "result", "Sum")], 2),
        Panel("Left out", [study.line((specimen.signal - rebuilt).round(9), "lower")]),
    ]
    rows = [
        row if ticked else row._replace(curves=[row.curves[0]._replace(colour="faint")])
        for row, ticked in zip(study.mode_rows(study.modes, count), kept, strict=True)
    ]
    formula = r"SNR = 10 log_{10} \frac{var(s)}{var(y − s)}"
    return Demonstration({"sum": Figure(title, caption, [with_axis(left), with_axis(rows)], (1, 1), formula, numbers)})
