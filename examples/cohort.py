"""For a cohort: one row for each record, with its saved corrections applied.

python examples/cohort.py RECORD... > cohort.csv
"""

import sys

import pandas as pd

import ecgviewer

rows = {}
for path in sys.argv[1:]:
    try:
        review = ecgviewer.open_review(path)
        analysis = review.analysis
    except ecgviewer.RecordError as error:
        print(error, file=sys.stderr)
        continue
    findings = analysis.findings.to_frame()
    serious = findings[findings["severity"].isin(["abnormal", "urgent"])]
    codes = " ".join(sorted(set(serious["code"])))
    rows[path] = analysis.measurements | analysis.counts | analysis.hrv | {"serious": codes}

pd.DataFrame.from_dict(rows, orient="index").to_csv(sys.stdout, index_label="record", lineterminator="\n")
