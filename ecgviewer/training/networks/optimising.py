"""The loop that fits a network to batches of examples."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from ecgviewer.beats.networks import Parameters
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.unet import Operations, run_network
from ecgviewer.training.networks.batches import TrainingBatch

MATRIX_RATE, VECTOR_RATE = 0.008, 0.002  # the peak learning rates of Muon and of Adam
WARM_UP_STEPS = 100
LEAD_LOSS_WEIGHT = 0.1  # of the leads' quality, beside the joint outputs

# Muon's momentum and weight decay, and the coefficients of its iteration (Jordan 2024).
MOMENTUM = 0.95
DECAY = 0.03
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


def _convolve(
    values: torch.Tensor, matrix: torch.Tensor, bias: torch.Tensor, rectify: bool, skip: torch.Tensor | None
) -> torch.Tensor:
    frames, taps = values.shape[-2], len(matrix) // values.shape[-1]
    if taps > 1:
        # At these sizes a matrix product is quicker than PyTorch's own convolution.
        padded = functional.pad(values, (0, 0, taps // 2, taps // 2))
        values = torch.cat([padded[..., tap : tap + frames, :] for tap in range(taps)], -1)
    result = functional.linear(values, matrix.T, bias)
    if rectify:
        result = torch.relu_(result)
    return result if skip is None else skip + result


TORCH = Operations(_convolve, lambda scores, leads: (torch.softmax(scores, -3) * leads).sum(-3))


def _cross_entropy(logits: torch.Tensor, targets: Floats) -> torch.Tensor:
    """Return the loss of each output, over the places where its target is known."""
    truth = torch.from_numpy(targets.astype(np.float32))
    known = ~truth.isnan()
    losses = functional.binary_cross_entropy_with_logits(
        logits.reshape(truth.shape), truth.nan_to_num(), reduction="none"
    )
    return (losses * known).sum((0, 1)) / (known.sum((0, 1)) + 100)


class Recipe(NamedTuple):
    """All that sets one network's training apart: its layers, a supply of batches, and its loss."""

    shapes: dict[str, tuple[int, int]]
    draw_batch: Callable[[], TrainingBatch]
    loss_weights: tuple[float, ...]  # for each output
    loss: Callable[[torch.Tensor, Floats], torch.Tensor] = _cross_entropy


def fit_network(recipe: Recipe, steps: int) -> Iterator[Parameters]:
    """Train a network from a seeded start, and yield its parameters after each tenth of the steps.

    The inner matrices are fitted by Muon, and the heads and biases by Adam.
    """
    torch.set_flush_denormal(True)  # for speed; it changes all of this thread's arithmetic
    try:
        yield from _descend(recipe, steps)
    finally:
        torch.set_flush_denormal(False)


def _descend(recipe: Recipe, steps: int) -> Iterator[Parameters]:
    torch.manual_seed(0)
    weights = {}
    for name, (rows, columns) in recipe.shapes.items():
        # Branches start near zero, so that the network starts shallow.
        gain = 0.1 if name.endswith(("mix", "up", "head", "attention")) else 1.0
        weights[name] = (torch.randn(rows, columns) * gain / rows**0.5).requires_grad_()
        weights[f"{name}.bias"] = torch.zeros(columns, requires_grad=True)
    inner = {name for name in recipe.shapes if not name.endswith("head")}
    muon = Muon(weight for name, weight in weights.items() if name in inner)
    adam = torch.optim.Adam([w for name, w in weights.items() if name not in inner], betas=(0.9, 0.99), fused=True)
    progress, mean_losses = tqdm(range(steps), unit="step", mininterval=10), torch.zeros(len(recipe.loss_weights))
    for step in progress:
        batch = recipe.draw_batch()
        joint, by_lead = run_network(weights, torch.from_numpy(batch.inputs), TORCH)
        losses = recipe.loss(joint, batch.targets)
        total = losses @ torch.tensor(recipe.loss_weights)
        if batch.lead_targets is not None:
            total = total + LEAD_LOSS_WEIGHT * _cross_entropy(by_lead, batch.lead_targets.reshape(len(joint), -1))
        torch.autograd.backward(total)
        torch.nn.utils.clip_grad_norm_(weights.values(), 1.0, foreach=True)
        pace = min((step + 1) / WARM_UP_STEPS, 1.0) * min(1.25 * (1 - step / steps), 1.0)
        muon.step(MATRIX_RATE * pace)
        adam.param_groups[0]["lr"] = VECTOR_RATE * pace
        adam.step()
        adam.zero_grad()
        mean_losses.lerp_(losses.detach(), max(1 / (step + 1), 0.005))
        progress.set_postfix_str(" ".join(f"{loss:.4f}" for loss in mean_losses.tolist()), refresh=False)
        if (step + 1) * 10 // steps > step * 10 // steps:
            yield {name: weight.detach().numpy().copy() for name, weight in weights.items()}


class Muon:
    """The Muon optimiser (Jordan 2024): momentum, with each matrix's step made orthogonal.

    It learns far more from each minute than Adam. PyTorch's own works in bfloat16, which most processors only emulate.
    """

    def __init__(self, matrices: Iterable[torch.Tensor]) -> None:
        self._groups: dict[torch.Size, list[torch.Tensor]] = defaultdict(list)
        for matrix in matrices:
            self._groups[matrix.shape].append(matrix)
        self._velocities = {shape: torch.zeros(len(group), *shape) for shape, group in self._groups.items()}

    def step(self, rate: float) -> None:
        """Update the matrices from their gradients at this learning rate, and clear the gradients."""
        with torch.no_grad():
            for shape, group in self._groups.items():
                slopes = torch.stack([torch.zeros(shape) if matrix.grad is None else matrix.grad for matrix in group])
                velocity = self._velocities[shape].mul_(MOMENTUM).add_(slopes)
                for matrix, change in zip(group, _orthogonal(slopes + MOMENTUM * velocity), strict=True):
                    matrix.mul_(1 - rate * DECAY).sub_(change, alpha=rate)
                    matrix.grad = None


def _orthogonal(matrices: torch.Tensor) -> torch.Tensor:
    tall = matrices.shape[1] > matrices.shape[2]
    wide = matrices.mT if tall else matrices
    wide = wide / (wide.norm(dim=(1, 2), keepdim=True) + 1e-12)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(4):
        gram = wide @ wide.mT
        wide = torch.baddbmm(wide, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), wide, beta=a)
    return wide.mT if tall else wide
