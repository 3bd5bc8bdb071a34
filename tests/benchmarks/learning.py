"""How long an answer of the guided review takes on a day, and the memory that it needs."""

import time
import tracemalloc

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor

from ecgviewer import open_review
from ecgviewer.beats.annotations import read_beats
from ecgviewer.evaluation.learning_scores import reference_answer
from tests.benchmarks.editing import copied
from tests.benchmarks.measuring import elapsed_ms, row

ANSWERS = 30


def time_learning(options):
    """The day's reference labels answer. Processor time is given too, since it holds on a busy machine."""
    review, truth = open_review(copied(options)), read_beats(options.day)
    features = review.snapshot.automatic.details.features.astype(float)
    row("guided review of the day: the first question", f"{elapsed_ms(review.next_question):,.0f} ms")
    times_ms, processor_ms = [], []
    while len(times_ms) < ANSWERS and (time_s := review.next_question()) is not None:
        label, began = reference_answer(review, truth, time_s), time.process_time()
        steps = (lambda at=time_s, label=label: review.answer(at, label)), lambda: review.analysis, review.next_question
        times_ms.append([elapsed_ms(step) for step in steps])
        processor_ms.append(1000 * (time.process_time() - began))
    answer, findings, question = np.median(times_ms, axis=0)
    known = features[:: len(features) // ANSWERS]
    peer_ms = elapsed_ms(
        lambda: GaussianProcessRegressor(optimizer=None).fit(known, known[:, 0]).predict(features, return_std=True)
    )
    row(
        "guided review of the day: an answer, saved",
        f"{answer:.0f} ms; findings {findings:.0f} more; next question {question:.0f} more; "
        f"processor time for all three {np.median(processor_ms):.0f}",
        f"one scikit-learn Gaussian process on the same beats, {peer_ms:.0f} ms",
        peer_ms / answer,
    )
    if time_s := review.next_question():
        label = reference_answer(review, truth, time_s)
        tracemalloc.start()
        review.answer(time_s, label)
        row("guided review of the day: an answer's peak memory", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
