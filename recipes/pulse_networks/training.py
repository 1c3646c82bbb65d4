"""The training loop of both networks."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from cabinpulse.core.arrays import Floats

_DECAY = 0.02


def train(
    network: nn.Module,
    loss_of: Callable[..., Tensor],
    columns: Sequence[Floats],
    epochs: int,
    batch_size: int,
    pace: float = 8e-3,
) -> None:
    """`loss_of` takes a batch of each column."""
    rng, count = np.random.default_rng(0), len(columns[0])
    batches = max(count // batch_size, 1)
    # Muon learns in far fewer steps than Adam here, but is only for matrices.
    matrices = [p for p in network.parameters() if p.ndim == 2 and len(p) > 1]
    others = [p for p in network.parameters() if p.ndim == 1 or len(p) == 1]
    optimisers = (
        torch.optim.Muon(
            matrices, weight_decay=_DECAY, momentum=0.9, adjust_lr_fn="match_rms_adamw"
        ),
        torch.optim.AdamW(others, weight_decay=_DECAY),
    )
    schedules = [
        torch.optim.lr_scheduler.OneCycleLR(
            optimiser, pace, epochs * batches + 1, pct_start=0.05, cycle_momentum=False
        )
        for optimiser in optimisers
    ]
    for epoch in range(epochs):
        total = 0.0
        for batch in np.array_split(rng.permutation(count), batches):
            loss = loss_of(*(column[batch] for column in columns))
            network.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            for optimiser, schedule in zip(optimisers, schedules, strict=True):
                optimiser.step()
                schedule.step()
            total += loss.item()
        print(f"{type(network).__name__}, pass {epoch + 1}: loss {total / batches:.3f}", flush=True)
