"""For a QT study: the normal beats of each named period, such as "baseline" and "drug", or else of the whole record.

python examples/qt_study.py RECORD
"""

import sys

import pandas as pd

import ecgviewer

review = ecgviewer.open_review(sys.argv[1])
periods = review.corrections.periods or {"whole": (0, review.record.duration_s)}

rows = {}
for name, (start_s, end_s) in periods.items():
    part = review.analysis.between(start_s, end_s)
    beats = part.beats.to_frame().merge(part.gaussians(), on=["sample", "time_s"])
    # The beat after an ectopic one has an unusual interval, and is left out too.
    normal = beats[(beats["label"] == "N") & (beats["label"].shift() == "N")]
    rows[name] = normal[["rr_ms", "qt_ms", "qtc_ms", "t_amplitude_mv", "t_right_width_ms"]].median()

pd.DataFrame(rows).T.round(2).to_csv(sys.stdout, index_label="period", lineterminator="\n")
