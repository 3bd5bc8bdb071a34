"""Fitting the networks of `paper.networks` to drawn scraps of paper."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from ecgviewer.beats.networks import Parameters
from ecgviewer.databases.catalogue import list_records
from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.networks import Layer, ink_network, lettering_network
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.opening import open_record
from ecgviewer.training.networks.paper_scraps import SCRAP_PX, ink_scrap, text_scrap

INK_STEPS, LETTERING_STEPS = 4000, 4000
RECORDS = 250  # of PTB-XL's training folds
CROP_PX, CROPS = 128, 8  # to a step
LINES = 32  # to a step
MATRIX_RATE, BIAS_RATE, MOMENTUM = 0.012, 0.003, 0.9


def train_ink(data: Path, steps: int) -> Parameters:
    """Train the network that tells traces and text from the grid."""
    random, leads_mv = np.random.default_rng(0), list(_leads_mv(data, min(RECORDS, steps)))
    scraps = [ink_scrap(random, leads_mv) for _ in range(steps)]

    def crop() -> np.typing.NDArray[np.uint8]:
        top, left = random.integers(SCRAP_PX - CROP_PX + 1, size=2)
        return scraps[random.integers(len(scraps))][top : top + CROP_PX, left : left + CROP_PX]

    def loss(layer: Layer) -> torch.Tensor:
        batch = torch.from_numpy(np.array([crop() for _ in range(CROPS)])) / 255
        logits = ink_network(layer, 1 - batch[..., :3]).float()
        # A missed stroke costs more than a stray one, which the path along the trace passes by.
        return functional.binary_cross_entropy_with_logits(logits, batch[..., 3:], pos_weight=torch.tensor(1.5))

    return _fit(loss, steps, head_bias=-4.0)


def train_lettering(_: Path, steps: int) -> Parameters:
    """Train the network that spells lead names and legends, by connectionist temporal classification (Graves 2006)."""
    random = np.random.default_rng(0)
    scraps = [text_scrap(random) for _ in range(8 * steps)]

    def loss(layer: Layer) -> torch.Tensor:
        lines, spellings = zip(*(scraps[at] for at in random.integers(len(scraps), size=LINES)), strict=True)
        logits = lettering_network(layer, 1 - torch.from_numpy(np.array(lines)) / 255).float()
        return functional.ctc_loss(
            logits.log_softmax(-1).swapaxes(0, 1),
            torch.tensor([symbol for spelling in spellings for symbol in spelling]),
            torch.full((LINES,), logits.shape[1]),
            torch.tensor([len(spelling) for spelling in spellings]),
            zero_infinity=True,
        )

    return _fit(loss, steps, head_bias=0.0)


def _leads_mv(data: Path, records: int) -> Iterator[Floats]:
    for entry in list_records(data, "ptbxl", "train")[:records]:
        record = open_record(entry.header)
        signals_mv = record.read()
        yield from (*signals_mv, *derive_limb_leads(record.leads, signals_mv).values())


def _fit(loss: Callable[[Layer], torch.Tensor], steps: int, head_bias: float) -> Parameters:
    """Minimise the loss. Matrices take orthogonalised steps (Muon, Jordan 2024), which need far fewer than Adam's."""
    torch.manual_seed(0)
    weights: dict[str, torch.Tensor] = {}

    def layer(name: str, values: torch.Tensor, outputs: int, height: int, width: int) -> torch.Tensor:
        if name not in weights:
            inputs = height * width * values.shape[-1]
            weights[name] = (torch.randn(inputs, outputs) / inputs**0.5).requires_grad_()
            weights[f"{name}.bias"] = torch.full((outputs,), head_bias * (name == "head"), requires_grad=True)
        kernel = weights[name].reshape(height, width, -1, outputs).permute(3, 2, 0, 1)
        with torch.autocast("cpu", torch.bfloat16):
            result = functional.conv2d(
                values.permute(0, 3, 1, 2), kernel, weights[f"{name}.bias"], padding=(height // 2, width // 2)
            )
        return result.permute(0, 2, 3, 1)

    loss(layer)  # which makes the weights
    adam = torch.optim.Adam([each for each in weights.values() if each.ndim == 1])
    momenta = {name: torch.zeros_like(each) for name, each in weights.items() if each.ndim == 2}
    for step in range(steps):
        share = min((step + 1) / 50, 1, 1.6 * (1 - step / steps))
        gradients = torch.autograd.grad(loss(layer), list(weights.values()))
        with torch.no_grad():
            for (name, weight), gradient in zip(weights.items(), gradients, strict=True):
                if name in momenta:
                    momenta[name].mul_(MOMENTUM).add_(gradient)
                    weight -= share * MATRIX_RATE * (_orthogonal(gradient + MOMENTUM * momenta[name]) + 0.02 * weight)
                else:
                    weight.grad = gradient
        adam.param_groups[0]["lr"] = share * BIAS_RATE
        adam.step()
    return {name: each.detach().numpy() for name, each in weights.items()}


def _orthogonal(matrix: torch.Tensor) -> torch.Tensor:
    """Bring the matrix's singular values near 1, by Newton-Schulz steps."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonal(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix
