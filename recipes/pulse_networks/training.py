"""The training loop of both networks."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from cabinpulse.core.arrays import Floats

_PACE = 6e-3


def train(
    network: nn.Module,
    loss_of: Callable[..., Tensor],
    columns: Sequence[Floats],
    epochs: int,
    batch_size: int,
) -> None:
    """`loss_of` takes a batch of each column."""
    rng, count = np.random.default_rng(0), len(columns[0])
    batches = max(count // batch_size, 1)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _PACE, epochs * batches + 1, pct_start=0.1, cycle_momentum=False
    )
    for epoch in range(epochs):
        total = 0.0
        for batch in np.array_split(rng.permutation(count), batches):
            loss = loss_of(*(column[batch] for column in columns))
            optimiser.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
            schedule.step()
            total += loss.item()
        print(f"{type(network).__name__}, pass {epoch + 1}: loss {total / batches:.3f}", flush=True)
