"""The rate network. `cabinpulse.pulse.rate.rate_network` runs the same layers in NumPy."""

import torch
from torch import Tensor, nn

from cabinpulse.core.arrays import Floats
from cabinpulse.pulse.rate.evidence import FEATURES
from cabinpulse.pulse.rate.rate_network import CARRIED, COMPARED, MEMORY_GAIN
from cabinpulse.pulse.rate.spectrum import RATES_BPM
from recipes.pulse_networks.rate_examples import NO_PULSE, STEPS_PER_UNIT

_COMPARED_WIDTH, _MEMORY = 20, 20
_LABEL_SPREAD_BPM = 1.3
_PULSELESS_WEIGHT = 2.0


def _over_neighbours(layer: nn.Linear, values: Tensor, offsets: range) -> Tensor:
    """The layer, on each rate's values beside those of the rates at these offsets."""
    picture = values.reshape(-1, 1, *values.shape[-2:]).permute(0, 3, 1, 2)
    kernel = layer.weight.reshape(layer.out_features, 1, len(offsets), -1).permute(0, 3, 1, 2)
    result = nn.functional.conv2d(
        picture, kernel, layer.bias, padding=(0, offsets[-1]), dilation=(1, offsets.step)
    )
    return result.permute(0, 2, 3, 1).reshape(*values.shape[:-1], -1)


class RateNetwork(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.look = nn.Linear(FEATURES, width)
        self.sift = nn.Linear(width, _COMPARED_WIDTH)
        self.compare = nn.Linear(len(COMPARED) * _COMPARED_WIDTH, width)
        self.rivals = nn.Linear(_COMPARED_WIDTH, width, bias=False)
        self.news = nn.Linear(width, 2 * _MEMORY)
        self.carry = nn.Linear(len(CARRIED) * _MEMORY, 2 * _MEMORY, bias=False)
        self.survey = nn.Linear(_MEMORY, 2 * _MEMORY, bias=False)
        self.weigh = nn.Linear(_MEMORY + width, width)
        self.score = nn.Linear(width, 1)
        self.nothing = nn.Linear(width, 1)
        with torch.no_grad():
            self.news.bias[:_MEMORY] = torch.linspace(-3, 0, _MEMORY)  # some forget slowly

    def forward(self, features: Tensor) -> Tensor:
        """By example, second and class: the log chance of each rate, and last that of no pulse."""
        own = self.look(features).relu()
        shared = self.sift(own)
        rivals = self.rivals(shared.amax(-2, True))
        seen = own + (_over_neighbours(self.compare, shared, COMPARED) + rivals).relu()
        memory, memories = torch.zeros(len(features), len(RATES_BPM), _MEMORY), []
        for news in self.news(seen).unbind(1):
            change = news + _over_neighbours(self.carry, memory, CARRIED)
            change = change + self.survey(memory.amax(-2, True))
            gate, value = change.chunk(2, -1)
            memory = torch.lerp(memory, value.tanh(), gate.sigmoid())
            memories.append(memory)
        hidden = self.weigh(torch.cat([MEMORY_GAIN * torch.stack(memories, 1), seen], -1)).relu()
        scores = torch.cat([self.score(hidden)[..., 0], self.nothing(hidden.mean(-2))], -1)
        return scores.log_softmax(-1)

    def loss(self, features: Floats, rates_bpm: Floats) -> Tensor:
        rates = torch.as_tensor(rates_bpm, dtype=torch.float32)[..., None]
        offsets = (torch.as_tensor(RATES_BPM, dtype=torch.float32) - rates) / _LABEL_SPREAD_BPM
        pulseless = rates == NO_PULSE
        chances = (-0.5 * offsets**2).softmax(-1) * ~pulseless
        labels = torch.cat([chances, _PULSELESS_WEIGHT * pulseless], -1).nan_to_num()
        found = self(torch.as_tensor(features).float() / STEPS_PER_UNIT)
        return torch.as_tensor(-(labels * found).sum(-1).mean())
