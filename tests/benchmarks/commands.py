"""Whole commands, from their start to their end."""

from pathlib import Path

from ecgviewer import open_record
from tests.benchmarks.measuring import forget_results, row, run_python

STRIPS = 500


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
    if options.ten_days:
        took_s, peak_mb = analyze(options.scratch, options.ten_days)
        row("`analyze` of ten days", f"{took_s:.0f} s, {peak_mb:,.0f} MB", f"{took_s / day_s:.1f} times the day")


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
