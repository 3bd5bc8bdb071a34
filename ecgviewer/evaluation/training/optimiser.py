"""Muon (Jordan 2024): momentum, with each matrix's step made orthogonal. It learns far more from each minute than Adam.

PyTorch's own works in bfloat16, which most processors only emulate.
"""

from collections import defaultdict
from collections.abc import Iterable

import torch

MOMENTUM = 0.95
DECAY = 0.03
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class Muon:
    def __init__(self, matrices: Iterable[torch.Tensor]) -> None:
        self._groups: dict[torch.Size, list[torch.Tensor]] = defaultdict(list)
        for matrix in matrices:
            self._groups[matrix.shape].append(matrix)
        self._velocities = {shape: torch.zeros(len(group), *shape) for shape, group in self._groups.items()}

    def step(self, rate: float) -> None:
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
