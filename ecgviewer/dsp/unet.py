"""A small one-dimensional network for any number of leads.

Every lead passes through the same U-Net (Ronneberger 2015). The leads are then averaged, with weights that the
network sets for each moment, and a second U-Net reads the average. Arrays end in time and channel. The network is
written once over a few operations, so that the program runs exactly what PyTorch trained.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.dsp.compiled import kernel
from ecgviewer.dsp.convolution import convolve

# The shipped networks were trained with this shape. At 125 Hz a frame is 32 ms, and the coarsest about half a second.
FOLD = 4  # input samples to a frame
LEVELS = 5  # each has half the frames of the one above
STRIDE = FOLD * 2 ** (LEVELS - 1)  # a length must be a multiple of this
TAPS = 3
LOWEST_SCORE = np.float32(-60)  # a share any smaller would soon be a subnormal number, which is slow

Array = Any  # NumPy's or PyTorch's
Weights = Mapping[str, Array]


class Operations(NamedTuple):
    """The two steps that NumPy and PyTorch each do in their own way."""

    convolve: Callable[[Array, Array, Array, bool, Array | None], Array]  # as `convolution.convolve`
    pool: Callable[[Array, Array], Array]  # the leads' mean, weighted by the softmax of scores that it may overwrite


def _pool(scores: Array, leads: Array) -> Array:
    *outer, count, frames, channels = leads.shape
    scores, leads = (each.reshape(-1, count, frames * channels) for each in (scores, leads))
    pooled = np.zeros((len(leads), frames * channels), np.float32)
    _below_highest(scores)
    _weighted_mean(np.exp(scores, out=scores), leads, pooled)
    return pooled.reshape(*outer, frames, channels)


@kernel
def _below_highest(scores: Array) -> None:
    for series in scores:
        highest = series[0].copy()
        for lead in series[1:]:
            np.maximum(highest, lead, highest)
        for lead in series:
            for at in range(len(lead)):
                lead[at] = max(lead[at] - highest[at], LOWEST_SCORE)


@kernel
def _weighted_mean(shares: Array, leads: Array, pooled: Array) -> None:
    for series in range(len(leads)):
        total = np.zeros_like(pooled[series])
        for lead in range(leads.shape[1]):
            for at in range(len(total)):
                pooled[series, at] += shares[series, lead, at] * leads[series, lead, at]
                total[at] += shares[series, lead, at]
        for at in range(len(total)):
            pooled[series, at] /= total[at]


NUMPY = Operations(convolve, _pool)


def layer_shapes(inputs: int, widths: tuple[int, ...], outputs: int) -> dict[str, tuple[int, int]]:
    """Return each matrix's shape, for this many channels going in, at each level, and coming out of each frame."""
    top = widths[0]
    shapes = {"stem": (5 * FOLD * inputs, top), "head": (top, outputs)}
    shapes |= {"judge": (top, top // 2), "attention": (top // 2, top), "lead_head": (top // 2, 1)}
    for part in ("lead", "joint"):
        for level, width in enumerate(widths):
            for way in ("in", "out") if part == "joint" else ("in",):
                shapes[f"{part}{level}.{way}.spread"] = (TAPS * width, width)
                shapes[f"{part}{level}.{way}.mix"] = (width, width)
            if level + 1 < LEVELS:
                shapes[f"{part}{level}.down"] = (2 * width, widths[level + 1])
                shapes[f"{part}{level}.up"] = (widths[level + 1], 2 * width)
    return shapes


def run_network(weights: Weights, inputs: Array, operations: Operations = NUMPY) -> tuple[Array, Array]:
    """Run the network on inputs that are lead by sample by channel, with a length that `STRIDE` divides.

    Returns the joint outputs, frame by output, and one further output that is lead by frame. A frame is `FOLD` samples.
    Axes before the lead's are kept, as for a batch.
    """

    def layer(name: str, values: Array, rectify: bool = False, skip: Array | None = None) -> Array:
        return operations.convolve(values, weights[name], weights[f"{name}.bias"], rectify, skip)

    def block(name: str, values: Array) -> Array:
        return layer(f"{name}.mix", layer(f"{name}.spread", values, rectify=True), skip=values)

    def unet(part: str, level: int, values: Array) -> Array:
        values = block(f"{part}{level}.in", values)
        if level + 1 < LEVELS:
            coarse = unet(part, level + 1, layer(f"{part}{level}.down", _fold(values, 2)))
            values = layer(f"{part}{level}.up", coarse, skip=_fold(values, 2)).reshape(values.shape)
        # What each lead costs is paid many times over, so its way back up is bare.
        return block(f"{part}{level}.out", values) if part == "joint" else values

    leads = unet("lead", 0, layer("stem", _fold(inputs, FOLD)))
    lead_features = layer("judge", leads, rectify=True)
    pooled = operations.pool(layer("attention", lead_features), leads)
    return layer("head", unet("joint", 0, pooled)), layer("lead_head", lead_features)[..., 0]


def _fold(values: Array, factor: int) -> Array:
    return values.reshape(*values.shape[:-2], values.shape[-2] // factor, values.shape[-1] * factor)
