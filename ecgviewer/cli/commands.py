"""The commands. Each takes the parsed arguments, imports only what it needs, and returns the exit status."""

import json
import sys
from argparse import Namespace
from functools import partial
from importlib.util import find_spec

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.cli.arguments import (
    cleaning_of,
    expand_patterns,
    hints_of,
    methods_of,
    models_of,
    opened,
    progress_bar,
    range_of,
    review_of,
    thresholds_of,
    warn,
)
from ecgviewer.findings.diagnosis import model_files
from ecgviewer.records.opening import open_with
from ecgviewer.records.record import RecordError
from ecgviewer.records.remembered_hints import remember_scale


def window(options: Namespace) -> int:
    from ecgviewer.ui.display import display_problem

    if problem := display_problem(needs_screen=options.screenshot is None):
        if options.file:
            open_with(options.file, hints_of(options))  # a fault in the file is the more useful message
        print(f"ecgviewer: {problem}", file=sys.stderr)
        return 1
    from ecgviewer.ui.application import Start, run_window, save_screenshot

    view = options.view or ("landmarks" if options.annotator else None)
    start = Start(options.file, options.demo, options.at, view, hints_of(options), options.annotator, options.blind)
    if options.screenshot:
        print(save_screenshot(start, options.screenshot), end="")
        return 0
    return run_window(start)


def info(options: Namespace) -> int:
    from ecgviewer.findings.phrasing import format_duration
    from ecgviewer.report.exports import describe_record

    record = opened(options)
    description = describe_record(record)
    if options.json:
        print(json.dumps(description, allow_nan=False))
        return 0
    print(f"{record.name}: {record.fs:g} Hz, {record.samples:,} samples, {format_duration(record.duration_s)}")
    for lead in description["leads"]:
        extent = "no signal" if lead["min"] is None else f"{lead['min']:.3f} to {lead['max']:.3f} {lead['unit']}"
        print(f"  {lead['name']}: {extent}{' (derived)' if lead['derived'] else ''}")
    return 0


def analyze(options: Namespace) -> int:
    from tqdm import tqdm

    from ecgviewer.report.batch import Batch, analyse_files, cohort_text, write_cohort

    files, members, errors = expand_patterns(options.files), [], []
    thresholds = thresholds_of(options.threshold)
    batch = Batch(
        options.out,
        methods_of(options),
        thresholds,
        options.requests,
        options.per_lead,
        options.annotations,
        options.periods,
        models_of(options),
        hints_of(options),
        options.signed_version,
        options.range,
    )
    outcomes = analyse_files(files, batch, options.jobs)
    for outcome in tqdm(outcomes, total=len(files), unit="record", disable=None, leave=False):
        for warning in outcome.warnings:
            tqdm.write(f"ecgviewer: warning: {outcome.file}: {warning}", sys.stderr)
        if outcome.error:
            tqdm.write(f"ecgviewer: {outcome.error}", sys.stderr)
            errors.append((outcome.file, outcome.error))
        members += [outcome.member] if outcome.member else []
    if len(members) > 1:
        print(cohort_text(members, len(errors)))
    if options.summary:
        write_cohort(members, errors, options.summary)
    return int(bool(errors))


def edit(options: Namespace) -> int:
    from ecgviewer.report.study_documents import make_documents
    from ecgviewer.report.wording import history_text
    from ecgviewer.review.script import run_script
    from ecgviewer.ui.display import display_problem

    record = opened(options)
    review = review_of(record, methods_of(options), thresholds_of(options.threshold))
    if any(flag == "sign" for flag, _ in options.requests) and (problem := display_problem(needs_screen=False)):
        raise RecordError(record.source, f"the report that is signed cannot be drawn: {problem}")
    if options.carry_over:
        review.log.carry_over()
        review.refresh()
    marker = options.annotator, options.in_lead
    for warning in run_script(review, options.requests, options.exact, options.lead, make_documents, *marker):
        warn(options.file, warning)
    if review.history.steps:
        remember_scale(options.file, record, hints_of(options))
    if options.history or not options.requests:
        print(history_text(record, review.history, review.log.path))
    return 0


def report(options: Namespace) -> int:
    from ecgviewer.ui.display import display_problem

    record, ending = opened(options), options.out.suffix.casefold()
    if ending not in (".pdf", ".dcm", ".json", ".png", ".svg"):
        endings = ".pdf, .dcm or .json for the report, or in .png or .svg for a strip"
        raise RecordError(options.out, f"its name must end in {endings}")
    if options.at is not None and options.at >= record.duration_s:
        raise RecordError(record.source, f"--at {options.at:g} is past its end, at {record.duration_s:g} s")
    if problem := display_problem(needs_screen=False):
        raise RecordError(options.out, problem)
    from ecgviewer.report.drawing.pdf import start_qt, write_report, write_strip
    from ecgviewer.review.script import try_script
    from ecgviewer.review.ten_seconds import read_ten_seconds

    review = review_of(record, methods_of(options), thresholds_of(options.threshold))
    review.open_version(options.signed_version)
    snapshot = try_script(review, options.requests)
    for warning in filter(None, (*snapshot.analysis.warnings, review.unused_choices)):
        warn(options.file, warning)
    start_qt()
    if ending in (".png", ".svg"):
        write_strip(record, snapshot.analysis, options.out, options.at or 0.0)
    else:
        subject = (record, snapshot.analysis) if options.at is None else read_ten_seconds(snapshot, options.at)
        models = models_of(options)
        for warning in write_report(*subject, options.out, options.paper, options.anonymous, models, options.clinic):
            warn(options.file, warning)
    return 0


def clean(options: Namespace) -> int:
    from joblib import cpu_count

    from ecgviewer.records.formats.own_csv import write_signal_csv
    from ecgviewer.review.cleaned import cleaned_blocks
    from ecgviewer.review.converting import counted

    record = opened(options)
    blocks = cleaned_blocks(
        record, cleaning_of(options), lambda: review_of(record, Methods()).analysis.beats, cpu_count()
    )
    with progress_bar(record.samples) as bar:
        write_signal_csv(record, counted(blocks, bar.update), options.out)
    return 0


def convert(options: Namespace) -> int:
    from joblib import cpu_count

    from ecgviewer.report.study_documents import make_report
    from ecgviewer.review.convert_options import Export
    from ecgviewer.review.study.copies import Original, write_copy
    from ecgviewer.ui.display import display_problem

    record = opened(options)
    start, stop = range_of(options, record)
    cleaned = options.cleaned or cleaning_of(options) != Cleaning()
    export = Export(
        (start, stop), cleaning_of(options) if cleaned else None, options.anonymous, options.transform, options.prd
    )
    review = review_of(record, Methods(), thresholds_of([]))
    original = Original(record, review.fingerprint, review.history, review.patient, lambda: review.snapshot)
    draws = options.out.suffix.casefold() == ".ecgstudy" and not display_problem(needs_screen=False)
    reporter = partial(make_report, anonymous=options.anonymous) if draws else None
    with progress_bar(stop - start) as bar:
        remark, warnings = write_copy(original, options.out, export, reporter, bar.update, cpu_count())
    for warning in warnings:
        warn(options.out, warning)
    if remark:
        print(remark)
    return 0


def evaluate(options: Namespace) -> int:
    from ecgviewer.evaluation import score_tables, tasks
    from ecgviewer.evaluation.trial import Trial

    missing: list[RecordError] = []
    trial = Trial(
        options.data,
        methods_of(options),
        options.split,
        options.quick,
        options.jobs,
        missing.append,
        models_of(options),
    )
    scores = (tasks.compare_methods if options.compare else tasks.evaluate)(options.task, trial)
    if not scores:
        raise missing[0] if missing else RecordError(options.data, f"it holds no {options.split} records for this task")
    for warning in dict.fromkeys(map(str, missing)):
        print(f"ecgviewer: warning: {warning}", file=sys.stderr)
    print(score_tables.as_json(scores) if options.json else score_tables.as_markdown(scores))
    return 0


def train(options: Namespace) -> int:
    from ecgviewer.folders import resource_path
    from ecgviewer.records.output import whole_file

    if options.model in model_files.TITLES:
        return _train_own(options)
    if find_spec("torch") is None:
        print('ecgviewer: training needs PyTorch; install it with: pip install "ecgviewer[train]"', file=sys.stderr)
        return 1
    from ecgviewer.training.networks import network_trainers

    path = options.out or resource_path(f"models/{options.model}.npz")
    with whole_file(path, None) as scratch, scratch.open("wb") as file:
        network_trainers.train(options.model, options.data, options.steps, file)
    print(path)
    return 0


def _train_own(options: Namespace) -> int:
    from ecgviewer.records.output import whole_file
    from ecgviewer.report.diagnosis_wording import model_card
    from ecgviewer.training.diagnosis_trainers import TRAINERS

    path = options.out or model_files.own_path(options.model)
    if path.suffix.casefold() != ".npz":
        raise RecordError(path, "its name must end in .npz")
    with whole_file(path, None) as scratch, scratch.open("wb") as file:
        model_files.write_model(TRAINERS[options.model](options.data, options.steps, options.jobs), file)
    print(model_card(model_files.read_model(path)), file=sys.stderr)
    print(path)
    return 0
