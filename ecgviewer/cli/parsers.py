"""The arguments of the window and of each subcommand."""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from ecgviewer import __version__
from ecgviewer.beats.methods import NETWORK, TITLES
from ecgviewer.cleaning.settings import CHOICES, Cleaning, Tuning
from ecgviewer.cli import annotator_commands, commands
from ecgviewer.cli.compare_command import compare
from ecgviewer.cli.edit_flags import add_detail_flags, add_edit_flags, seconds, span
from ecgviewer.findings.diagnosis import model_files
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.formats.ecgz_frame import PRD_RANGE, TRANSFORMS, USUAL_PRD
from ecgviewer.records.hints import channel_list, scale_of
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.ui.view_names import VIEW_TITLES, standard_view_name

SUBCOMMANDS = {
    "info": "print a record's rate, length and leads",
    "analyze": "write the beats and findings of each record",
    "edit": "correct a record's beats and findings, as in the window",
    "report": "write a record's report as PDF, or one strip as a picture",
    "compare": "write the comparison of a study with an earlier one as PDF",
    "annotations": "write a record's beats, landmarks and rhythms, or an annotator's, as WFDB or CSV",
    "agree": "print how well two annotators, results or annotation files agree",
    "clean": "write a record's cleaned signal as CSV",
    "convert": "write a record as WFDB, EDF+, CSV or compressed, or the whole study as one file",
    "evaluate": "score the analysis against labelled databases",
    "train": "rebuild a model's parameters from labelled databases",
}
TASKS = (
    "detection",
    "noise",
    "quality",
    "landmarks",
    "classes",
    "patients",
    "learning",
    "fibrillation",
    "fits",
    "atrial",
    "ventricular",
    "alarms",
    "asystole",
    "arrests",
    "pacing",
    "rules",
    "denoising",
    "baseline",
    "mains",
    "compression",
    "paper",
    "pdfs",
    *model_files.TITLES,
)
NETWORKS = (
    "detector",
    "delineator",
    "classifier",
    "khandait",
    "atria",
    "irregularity",
    "denoiser",
    "statements",
    "learner",
    "ink",
    "lettering",
)
MODELS = (*NETWORKS, *model_files.TITLES)
DATA_HELP = "a folder that holds the PhysioNet databases, or one of them"
FILE_HELP = "an ECG: WFDB, EDF, ISHNE, DICOM, SCP, XML, MATLAB, a table, or a picture or PDF of a page"


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    if not arguments or arguments[0] not in SUBCOMMANDS:
        options = (parser := _window_parser()).parse_args(arguments)
        if options.blind and not options.annotator:
            parser.error("--blind needs --annotator NAME")
        return options
    name = arguments[0]
    parser = argparse.ArgumentParser(f"ecgviewer {name}", description=SUBCOMMANDS[name], allow_abbrev=False)
    adders = [_add_info, _add_analyze, _add_edit, _add_report, _add_compare, _add_annotations, _add_agree]
    adders += [_add_clean, _add_convert, _add_evaluate, _add_train]
    dict(zip(SUBCOMMANDS, adders, strict=True))[name](parser)
    if name not in ("evaluate", "train"):
        add_hint_flags(parser)
    return parser.parse_intermixed_args(arguments[1:])


def _window_parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {name:13}{summary}" for name, summary in SUBCOMMANDS.items())
    parser = argparse.ArgumentParser(
        "ecgviewer",
        description="Open an ECG in the viewer.",
        epilog=f"subcommands, each with its own --help:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument("file", metavar="FILE", nargs="?", type=Path, help=FILE_HELP)
    source.add_argument("--demo", action="store_true", help="open five real minutes of MIT-BIH 208")
    parser.add_argument("--at", metavar="SECONDS", type=seconds, default=0.0, help="start the view at this time")
    parser.add_argument(
        "--view", type=standard_view_name, choices=VIEW_TITLES, help="the view to show; by default, the last one used"
    )
    parser.add_argument(
        "--screenshot", metavar="OUT.png", type=Path, help="save the window once analysed, print the findings and exit"
    )
    summary = "mark under this name in the Landmarks view, and leave the study as it is"
    parser.add_argument("--annotator", metavar="NAME", type=annotator_commands.annotator, help=summary)
    parser.add_argument("--blind", action="store_true", help="show that annotator only the signal and their own marks")
    add_hint_flags(parser)
    parser.add_argument("--version", action="version", version=f"ecgviewer {__version__}")
    parser.set_defaults(run=commands.window)
    return parser


def _add_info(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=commands.info)


def _add_analyze(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help=FILE_HELP)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write to")
    parser.add_argument("--summary", metavar="OUT.csv", type=Path, help="also write a table with a row for each record")
    parser.add_argument("--per-lead", action="store_true", help="also write the landmarks of each lead by itself")
    parser.add_argument("--annotations", action="store_true", help="also write the beats as WFDB annotations")
    parser.add_argument("--periods", action="store_true", help="also write the named periods' figures as a table")
    parser.add_argument(
        "--range", metavar="FROM..TO", type=_range, help="the figures of this part: seconds, or times as shown"
    )
    _add_analysis_options(parser)
    _add_thresholds(parser)
    _add_models(parser)
    _add_signed_version(parser)
    add_detail_flags(parser, "age", "sex")
    parser.set_defaults(run=commands.analyze)


def _add_edit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    add_edit_flags(parser)
    _add_methods(parser)
    _add_thresholds(parser)
    parser.set_defaults(run=commands.edit)


def _add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    summary = "or .dcm for the PDF in DICOM, .json for FHIR, and .png or .svg for one strip"
    parser.add_argument("--out", metavar="OUT.pdf", type=Path, required=True, help=summary)
    parser.add_argument("--clinic", metavar="TEXT", help="the clinic at the head of each page (default: the saved one)")
    parser.add_argument(
        "--at", metavar="SECONDS", type=seconds, help="only the ten seconds from here, as a resting ECG"
    )
    parser.add_argument("--paper", type=str.lower, choices=PAPERS, default="a4", help="default: %(default)s")
    parser.add_argument("--anonymous", action="store_true", help="leave out all names, dates and typed text")
    _add_methods(parser)
    _add_thresholds(parser)
    _add_models(parser)
    add_detail_flags(parser, "name", "id", "age", "sex", "born", "indication", "drugs", "referrer", "conclusion")
    _add_signed_version(parser)
    parser.set_defaults(run=commands.report)


def _add_signed_version(parser: argparse.ArgumentParser) -> None:
    summary = "the study as it was signed the Nth time, in place of its present state"
    parser.add_argument("--signed-version", metavar="N", type=_count, help=summary)


def _add_compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("earlier", metavar="EARLIER", type=Path, help=FILE_HELP)
    parser.add_argument("later", metavar="LATER", type=Path, help="a later study of the same patient and kind")
    parser.add_argument("--out", metavar="OUT.pdf", type=Path, required=True, help="the file to write")
    parser.add_argument("--paper", type=str.lower, choices=PAPERS, default="a4", help="default: %(default)s")
    parser.add_argument("--keep", action="store_true", help="also store the comparison with LATER, for its report")
    _add_methods(parser)
    _add_thresholds(parser)
    parser.set_defaults(run=compare)


def _add_annotations(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    annotator_commands.add_annotations(parser)
    _add_methods(parser)


def _add_agree(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    annotator_commands.add_agree(parser)
    _add_methods(parser)


def _add_models(parser: argparse.ArgumentParser) -> None:
    summary = f"one from `ecgviewer train` ({', '.join(model_files.TITLES)}), for this run; may repeat"
    parser.add_argument(
        "--model", metavar="FILE.npz", dest="models", type=Path, action="append", default=[], help=summary
    )


def _add_thresholds(parser: argparse.ArgumentParser) -> None:
    summary = "in place of the saved or usual one, such as pause_s=2.5; may repeat"
    parser.add_argument("--threshold", metavar="NAME=VALUE", type=_threshold, action="append", default=[], help=summary)


def _add_analysis_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", type=_count, default=1, help="records to analyse at once (default: 1)")
    _add_methods(parser)


def _add_methods(parser: argparse.ArgumentParser) -> None:
    for step, names in TITLES.items():
        parser.add_argument(f"--{step}", choices=names, default=NETWORK, help="default: %(default)s")


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--data", metavar="DIR", type=Path, required=True, help=DATA_HELP)
    parser.add_argument("--split", choices=("test", "validation", "train"), default="test", help="default: %(default)s")
    parser.add_argument("--quick", action="store_true", help="score a few records of each database")
    parser.add_argument("--compare", action="store_true", help="give the pooled figures of each method of the task")
    parser.add_argument("--json", action="store_true", help="print JSON in place of Markdown")
    _add_analysis_options(parser)
    _add_models(parser)
    parser.set_defaults(run=commands.evaluate)


def _add_train(parser: argparse.ArgumentParser) -> None:
    own = ", ".join(model_files.TITLES)
    parser.add_argument("model", choices=MODELS)
    summary = f"{DATA_HELP}; for {own} also a CSV table of your own records, with columns record, patient and label"
    parser.add_argument("--data", metavar="DIR", type=Path, required=True, help=summary)
    summary = f"default: where the program finds it, which for {own} is your own folder of models"
    parser.add_argument("--out", metavar="OUT.npz", type=Path, help=summary)
    parser.add_argument("--steps", metavar="N", type=_count, help="default: as many as the shipped model had")
    parser.add_argument("--jobs", metavar="N", type=_count, default=1, help=f"records at once, for {own} (default: 1)")
    parser.set_defaults(run=commands.train)


def _add_clean(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    parser.add_argument("--out", metavar="OUT.csv", type=Path, required=True, help="the file to write")
    _add_cleaning(parser)
    parser.set_defaults(run=commands.clean)


def _add_convert(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help=FILE_HELP)
    parser.add_argument(
        "out", metavar="OUT", type=Path, help="its ending names the format: .hea, .edf, .csv, .ecgz or .ecgstudy"
    )
    add_export_flags(parser)
    _add_cleaning(parser)
    parser.set_defaults(run=commands.convert)


def _add_cleaning(parser: argparse.ArgumentParser) -> None:
    for stage, names in CHOICES.items():
        parser.add_argument(f"--{stage}", choices=names, default=getattr(Cleaning, stage), help="default: %(default)s")
    usual = ", ".join(f"{name}={value}" for name, value in vars(Tuning()).items())
    summary = f"a method's parameter; may repeat. By default {usual}"
    parser.add_argument("--set", metavar="NAME=VALUE", type=_parameter, action="append", default=[], help=summary)


def _parameter(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    try:
        Tuning().having({name: value})
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return name, value


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    try:
        USUAL.having({name: number})
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return name, number


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def add_hint_flags(parser: argparse.ArgumentParser) -> None:
    summary = "the sampling rate of a file that does not state it"
    parser.add_argument("--fs", metavar="HZ", type=_between(LOWEST_FS, HIGHEST_FS), help=summary)
    parser.add_argument("--unit", type=_unit, help="likewise its unit: V, mV, uV, a step such as 4.88uV, or a.u.")
    summary = "the channels to take as leads, by name or number; NAME=II also renames one"
    parser.add_argument("--channels", metavar="NAME,…", type=_channels, default=(), help=summary)


def add_export_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--range", metavar="FROM..TO", type=_range, help="only this part: seconds, or times as the window shows them"
    )
    parser.add_argument("--cleaned", action="store_true", help="the cleaned signal, as `clean` gives it")
    parser.add_argument("--anonymous", action="store_true", help="leave out the name, the ID, the date and the notes")
    summary = "the error allowed in .ecgz, with the mean removed (default: %(default)g)"
    parser.add_argument("--prd", metavar="PERCENT", type=_between(*PRD_RANGE), default=USUAL_PRD, help=summary)
    parser.add_argument(
        "--transform", choices=TRANSFORMS, default=TRANSFORMS[0], help="for .ecgz (default: %(default)s)"
    )


def _range(text: str) -> tuple[float | str, ...]:
    """A time with a colon may be the clock's, so it is read once the record is open."""
    if ":" not in text or text.count("..") != 1:
        return span(text)
    return tuple(part if ":" in part else seconds(part) for part in text.split(".."))


def _between(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return number

    return read


def _channels(text: str) -> tuple[str, ...]:
    try:
        return channel_list(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _unit(text: str) -> str:
    try:
        scale_of(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text
