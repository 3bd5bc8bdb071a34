"""Whole commands, from their start to their end."""

from pathlib import Path

from ecgviewer import open_record
from tests.benchmarks.measuring import forget_results, row, run_python

STRIPS, CLEANED_HOURS = 500, 2


def analyze(folder, *arguments):
    return run_python("-m", "ecgviewer", "analyze", *arguments, "--out", folder)[:2]


def time_analysis(options):
    run_python("-m", "ecgviewer", "--demo", "--screenshot", options.scratch / "compiled.png")
    forget_results()
    day_s, day_mb = analyze(options.scratch, options.day)
    _, peer_mb, each_s = run_python("-m", "tests.benchmarks.peers", "neurokit", options.day)
    record = open_record(options.day)
    peer_s = float(each_s.split()[-1]) * record.duration_s
    peer = f"NeuroKit2's `ecg_process` on one lead, {peer_s:,.0f} s, scaled from half an hour in {peer_mb:,.0f} MB"
    row("`analyze` of the day", f"{day_s:.0f} s, {day_mb:,.0f} MB", peer, peer_s / day_s)
    if options.twelve_lead_day:
        took_s, peak_mb = analyze(options.scratch, options.twelve_lead_day)
        row(
            "`analyze` of a 12-lead day at 500 Hz",
            f"{took_s:.0f} s, {peak_mb:,.0f} MB",
            f"{took_s / day_s:.1f} times the day",
        )
    if options.ten_days:
        took_s, peak_mb = analyze(options.scratch, options.ten_days)
        row("`analyze` of ten days", f"{took_s:.0f} s, {peak_mb:,.0f} MB", f"{took_s / day_s:.1f} times the day")


def time_cleaning(options):
    """The first two hours, with the beats already found."""
    part = options.scratch / "part.hea"
    hours = min(CLEANED_HOURS, open_record(options.day).duration_s / 3600)
    run_python("-m", "ecgviewer", "convert", options.day, part, "--range", f"0..{3600 * hours:.0f}")
    analyze(options.scratch, part)
    took_s = run_python("-m", "ecgviewer", "clean", part, "--out", options.scratch / "cleaned.csv")[0]
    row(f"`clean` of {hours:g} hours of the day", f"{took_s:.0f} s, or {took_s * 24 / hours / 60:.1f} minutes a day")


def time_strips(options):
    if options.strips:
        headers = sorted(Path(options.strips).rglob("*.hea"))[:STRIPS]
        one_s, two_s = (analyze(options.scratch, *headers, "--jobs", jobs)[0] for jobs in (1, 2))
        row(
            f"`analyze --jobs 2` of {len(headers)} twelve-lead strips",
            f"{two_s:.0f} s",
            f"`--jobs 1`, {one_s:.0f} s",
            one_s / two_s,
        )
