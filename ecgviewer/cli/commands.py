"""From parsed arguments to the package that does the work. Each command imports only what it needs."""

import json
import sys
from argparse import Namespace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.findings import trained
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import open_with
from ecgviewer.records.record import Record, RecordError

if TYPE_CHECKING:
    from ecgviewer.review.edits.log import EditLog
    from ecgviewer.review.reviewing import Review


def window(options: Namespace) -> int:
    from ecgviewer.ui.display import display_problem

    if problem := display_problem(needs_screen=options.screenshot is None):
        if options.file:
            open_with(options.file, _hints(options))  # a fault in the file is the more useful message
        print(f"ecgviewer: {problem}", file=sys.stderr)
        return 1
    from ecgviewer.ui.application import Start, run_window, save_screenshot

    start = Start(options.file, options.demo, options.at, options.view, _hints(options))
    if options.screenshot:
        print(save_screenshot(start, options.screenshot), end="")
        return 0
    return run_window(start)


def info(options: Namespace) -> int:
    from ecgviewer.findings.finding import format_duration
    from ecgviewer.report.exports import describe_record

    record = _open(options)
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

    from ecgviewer.report.batch import Batch, analyse_files
    from ecgviewer.report.cohort import cohort_text, write_cohort

    members, errors = [], []
    limits = _thresholds(options.threshold)
    batch = Batch(
        options.out,
        _methods(options),
        limits,
        options.requests,
        options.per_lead,
        options.annotations,
        _models(options),
        _hints(options),
    )
    outcomes = analyse_files(options.files, batch, options.jobs)
    for outcome in tqdm(outcomes, total=len(options.files), unit="record", disable=None, leave=False):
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
    from ecgviewer.report.wording import history_text
    from ecgviewer.review.script import run_script

    record = _open(options)
    review, log = _review(record, _methods(options), _thresholds(options.threshold))
    for warning in run_script(review, log, options.requests, options.exact, options.lead):
        _warn(options.file, warning)
    if options.history or not options.requests:
        print(history_text(record, log.history, log.path))
    return 0


def report(options: Namespace) -> int:
    from ecgviewer.ui.display import display_problem

    record, ending = _open(options), options.out.suffix.casefold()
    if ending not in (".pdf", ".png", ".svg"):
        raise RecordError(options.out, "its name must end in .pdf for the report, or in .png or .svg for a strip")
    if options.at is not None and options.at >= record.duration_s:
        raise RecordError(record.source, f"--at {options.at:g} is past its end, at {record.duration_s:g} s")
    if problem := display_problem(needs_screen=False):
        raise RecordError(options.out, problem)
    from ecgviewer.report.drawing.document import write_report
    from ecgviewer.report.drawing.headless import start_qt
    from ecgviewer.report.drawing.picture import write_strip
    from ecgviewer.review.script import try_script
    from ecgviewer.review.ten_seconds import read_ten_seconds

    review = try_script(_review(record, _methods(options), _thresholds(options.threshold))[0], options.requests)
    start_qt()
    if ending != ".pdf":
        write_strip(record, review.analysis, options.out, options.at or 0.0)
    else:
        subject = (record, review.analysis) if options.at is None else read_ten_seconds(review, options.at)
        write_report(*subject, options.out, options.paper, options.anonymous, _models(options))
    return 0


def clean(options: Namespace) -> int:
    from joblib import cpu_count

    from ecgviewer.report.exports import write_signal_csv
    from ecgviewer.report.signals.converting import counted
    from ecgviewer.review.cleaned import cleaned_blocks

    record = _open(options)
    blocks = cleaned_blocks(
        record, _cleaning(options), lambda: _review(record, Methods())[0].analysis.beats, cpu_count()
    )
    with _progress(record.samples) as bar:
        write_signal_csv(record, counted(blocks, bar.update), options.out)
    return 0


def convert(options: Namespace) -> int:
    from joblib import cpu_count

    from ecgviewer.report.signals import converting
    from ecgviewer.report.signals.choices import Export
    from ecgviewer.review.reviewing import saved_patient

    record = _open(options)
    start, stop = (min(round(time_s * record.fs), record.samples) for time_s in options.range or (0, record.duration_s))
    if start >= stop:
        raise RecordError(record.source, f"--range holds none of it; it ends at {record.duration_s:g} s")
    cleaned = options.cleaned or _cleaning(options) != Cleaning()
    export = Export(
        (start, stop), _cleaning(options) if cleaned else None, options.anonymous, options.transform, options.prd
    )
    analysed = cache(lambda: _review(record, Methods())[0].analysis)
    with _progress(stop - start) as bar:
        remark = converting.convert(
            record, options.out, export, analysed, saved_patient(record), bar.update, cpu_count()
        )
    if remark:
        print(remark)
    return 0


def _cleaning(options: Namespace) -> Cleaning:
    return Cleaning(
        options.baseline, options.mains, options.denoise, options.engine, Tuning().having(dict(options.set))
    )


def _progress(samples: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=samples, unit=" samples", unit_scale=True, disable=None, leave=False)


def evaluate(options: Namespace) -> int:
    from ecgviewer.evaluation import tables, tasks
    from ecgviewer.evaluation.trial import Trial

    missing: list[RecordError] = []
    trial = Trial(
        options.data, _methods(options), options.split, options.quick, options.jobs, missing.append, _models(options)
    )
    scores = (tasks.compare_methods if options.compare else tasks.evaluate)(options.task, trial)
    if not scores:
        raise missing[0] if missing else RecordError(options.data, f"it holds no {options.split} records for this task")
    for warning in dict.fromkeys(map(str, missing)):
        print(f"ecgviewer: warning: {warning}", file=sys.stderr)
    print(tables.as_json(scores) if options.json else tables.as_markdown(scores))
    return 0


def train(options: Namespace) -> int:
    from ecgviewer.report.output import whole_file
    from ecgviewer.resource_files import resource_path

    if options.model in trained.TITLES:
        return _train_own(options)
    if find_spec("torch") is None:
        print('ecgviewer: training needs PyTorch; install it with: pip install "ecgviewer[train]"', file=sys.stderr)
        return 1
    from ecgviewer.evaluation.training import models

    path = options.out or resource_path(f"models/{options.model}.npz")
    with whole_file(path, None) as scratch, scratch.open("wb") as file:
        models.train(options.model, options.data, options.steps, file)
    print(path)
    return 0


def _train_own(options: Namespace) -> int:
    from ecgviewer.evaluation.diagnosis.trainers import TRAINERS
    from ecgviewer.report.diagnosis import model_card
    from ecgviewer.report.output import whole_file

    path = options.out or trained.own_path(options.model)
    if path.suffix.casefold() != ".npz":
        raise RecordError(path, "its name must end in .npz")
    with whole_file(path, None) as scratch, scratch.open("wb") as file:
        trained.write_model(TRAINERS[options.model](options.data, options.steps, options.jobs), file)
    print(model_card(trained.read_model(path)), file=sys.stderr)
    print(path)
    return 0


def _models(options: Namespace) -> tuple[Path, ...]:
    return tuple(trained.read_model(path).path for path in options.models)


def _methods(options: Namespace) -> Methods:
    return Methods(options.detector, options.delineator, options.classifier)


def _hints(options: Namespace) -> Hints:
    return Hints(options.fs, options.unit)


def _open(options: Namespace) -> Record:
    record = open_with(options.file, _hints(options))
    for warning in record.warnings:
        _warn(options.file, warning)
    return record


def _thresholds(changes: list[tuple[str, float]]) -> Thresholds:
    from ecgviewer.review.threshold_store import load_thresholds

    limits, warning = load_thresholds()
    if warning:
        print(f"ecgviewer: warning: {warning}", file=sys.stderr)
    return limits.having(dict(changes))


def _review(record: Record, methods: Methods, limits: Thresholds = USUAL) -> tuple["Review", "EditLog"]:
    from ecgviewer.review.reviewing import open_review

    review, log = open_review(record, methods, limits)
    if log.warning:
        _warn(record.source, log.warning)
    return review, log


def _warn(file: Path | str, warning: str) -> None:
    print(f"ecgviewer: warning: {file}: {warning}", file=sys.stderr)
