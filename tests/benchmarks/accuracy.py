"""Accuracy of beats, classes, landmarks and fits against the reference databases.

ECGVIEWER_DATA=DIR python -m tests.benchmarks.accuracy [--tuning]
"""

import argparse
from collections import Counter, defaultdict

import numpy as np
import wfdb

from ecgviewer.beats.table import ABSENT
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import ArrayRecord
from ecgviewer.review.analysis import analyse
from ecgviewer.review.traces import Traces
from tests.reference import DS1, DS2, data_folder, pair_beats, reference_beats

BOUNDARIES = {"p": ("p_on", "p_off"), "N": ("qrs_on", "qrs_off"), "t": (None, "t_off")}


def percent(part, whole):
    return f"{100 * part / whole:.2f}" if whole else "-"


def score_beats(title, paths, each_record):
    pairs, unreadable_s, duration_s, pauses = Counter(), 0.0, 0.0, Counter()
    for path in paths:
        record = open_record(path)
        analysis = analyse(record)
        truth = reference_beats(path, record.fs)
        scored = truth.scored(analysis.beats.sample)
        found, labels = analysis.beats.sample[scored], analysis.beats.label[scored]
        true_rows, found_rows = pair_beats(truth.samples, found, record.fs)
        own = Counter(zip(truth.labels[true_rows], labels[found_rows], strict=True))
        own.update((label, "") for label in np.delete(truth.labels, true_rows))
        own.update(("", label) for label in np.delete(labels, found_rows))
        pairs += own
        unreadable_s += np.diff(analysis.unreadable).sum() / record.fs
        duration_s += record.duration_s
        for finding in analysis.findings:
            if finding.code in ("pause", "asystole") and finding.start_s > 300:
                inside = (truth.samples > (finding.start_s + 0.2) * record.fs) & (
                    truth.samples < (finding.end_s - 0.2) * record.fs
                )
                real = not inside.any() and truth.scored(np.array([(finding.start_s + 1) * record.fs])).all()
                pauses["right" if real else "false"] += 1
                if each_record and not real:
                    print("   false", finding)
        pauses["reference"] += int(
            ((np.diff(truth.samples) >= 2 * record.fs) & truth.scored(truth.samples[1:] - 360)).sum()
        )
        if each_record:
            se, ppv = percent(len(true_rows), len(truth.samples)), percent(len(true_rows), len(found))
            print(
                f"  {path.name}: Se {se} +P {ppv}", {a + ">" + b: n for (a, b), n in own.items() if a != b and n > 15}
            )
    print(f"{title}: unreadable {percent(unreadable_s, duration_s)} %, pauses {dict(pauses)}")
    matched = sum(n for (truth, found), n in pairs.items() if truth and found)
    true_total = sum(n for (truth, _), n in pairs.items() if truth)
    found_total = sum(n for (_, found), n in pairs.items() if found)
    print(f"  detection Se {percent(matched, true_total)} +P {percent(matched, found_total)}")
    for label in "NSV":
        true_total = sum(n for (truth, _), n in pairs.items() if truth == label)
        excused = ("F", "Q") if label == "V" else ()
        called = sum(n for (truth, found), n in pairs.items() if found == label and truth not in excused)
        print(f"  {label} Se {percent(pairs[label, label], true_total)} +P {percent(pairs[label, label], called)}")
    print(f"  left as Q {percent(sum(n for (_, found), n in pairs.items() if found == 'Q'), found_total)} %")


def boundary_errors_ms(record, notes, errors):
    """Add the error of each reference boundary to `errors`; NaN where the wave was not found."""
    beats = analyse(record).beats
    for i, symbol in enumerate(notes.symbol):
        for column, j, bracket in zip(BOUNDARIES.get(symbol, ()), (i - 1, i + 1), "()", strict=False):
            if column and 0 <= j < len(notes.symbol) and notes.symbol[j] == bracket:
                found = getattr(beats, column)
                error_ms = (found[found != ABSENT] - notes.sample[j]) * 1000 / record.fs
                nearest = error_ms[np.abs(error_ms).argmin()] if len(error_ms) else np.inf
                errors[column].append(nearest if abs(nearest) <= 150 else np.nan)


def print_errors(title, errors):
    cells = [
        f"{column} {np.nanmean(ms):+.0f} ± {np.nanstd(ms):.0f} ms ({100 * np.isfinite(ms).mean():.0f} %)"
        for column, ms in sorted(errors.items())
    ]
    print(f"{title}: {', '.join(cells)}")


def score_ludb(tuning):
    errors = defaultdict(list)
    for path in sorted((data_folder() / "ludb").glob("*.hea")):
        if int(path.stem) % 2 == tuning:
            record = open_record(path)
            lead_ii = ArrayRecord(record.name, record.fs, record.read()[1:2], record.leads[1:2])
            boundary_errors_ms(lead_ii, wfdb.rdann(str(path.with_suffix("")), "ii"), errors)
    print_errors(f"LUDB, lead II, {'odd' if tuning else 'even'} records", errors)


def score_qtdb():
    errors = defaultdict(list)
    for path in sorted((data_folder() / "qtdb").glob("*.hea")):
        # Excerpts of records that were looked at while the method was made are left out.
        if path.stem.removeprefix("sel") not in [*DS1, "100"]:
            boundary_errors_ms(open_record(path), wfdb.rdann(str(path.with_suffix("")), "q1c"), errors)
    print_errors("QT Database, both leads", errors)


def score_p_waves(tuning):
    folder = data_folder() / "chapman"
    rows = [line.split(",") for line in (folder / "labels.csv").read_text().splitlines()[1:]]
    for rhythm in ("AFIB", "AF", "SR"):
        names = [row[0] for row in rows if rhythm in row[4].split(";") and int(row[0][2:]) // 2 % 2 == tuning]
        results = [analyse(open_record(folder / name)) for name in names]
        with_p = np.concatenate([result.beats.p_peak != ABSENT for result in results])
        with_pr = sum(result.measurements["pr_ms"] is not None for result in results)
        print(f"chapman {rhythm}: {100 * with_p.mean():.0f} % of beats given a P wave, {with_pr} of {len(names)} a PR")


def score_fits(title, paths):
    """By reference class, in the first lead."""
    r_squared = defaultdict(list)
    for path in paths:
        record = open_record(path)
        fits = Traces(record, Cleaning(denoise="none")).fits(0, 0, record.samples, analyse(record).beats)
        truth = reference_beats(path, record.fs)
        for true_row, row in zip(*pair_beats(truth.samples, fits.sample, record.fs), strict=True):
            r_squared[truth.labels[true_row]].append(fits.r_squared[row])
    cells = [f"{label} {np.median(r_squared[label]):.3f} ({len(r_squared[label])} beats)" for label in "NV"]
    print(f"{title}, median R²: {', '.join(cells)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="score the records that may be tuned on, one by one")
    tuning = parser.parse_args().tuning
    mitdb = [data_folder() / "mitdb" / name for name in (DS1 if tuning else DS2)]
    score_beats("mitdb DS1" if tuning else "mitdb DS2", mitdb, tuning)
    score_ludb(tuning)
    score_p_waves(tuning)
    if not tuning:
        score_qtdb()
        score_fits("mitdb 100", mitdb[:1])
        score_fits("mitdb DS2", mitdb)
        score_beats("svdb", [path.with_suffix("") for path in sorted((data_folder() / "svdb").glob("*.hea"))], False)
        for snr in ("06", "00"):
            score_beats(f"nstdb {snr} dB", [data_folder() / "nstdb" / f"{n}e{snr}" for n in (118, 119)], False)


if __name__ == "__main__":
    main()
