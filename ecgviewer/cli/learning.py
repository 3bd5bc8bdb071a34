"""The commands that work on labelled databases."""

import sys
from argparse import Namespace
from importlib.util import find_spec

from ecgviewer.cli.options import (
    methods_of,
    models_of,
)
from ecgviewer.findings import trained
from ecgviewer.records.record import RecordError


def evaluate(options: Namespace) -> int:
    from ecgviewer.evaluation import tables, tasks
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
