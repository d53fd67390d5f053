"""The mean of three small quantile networks, on a place's own past, the field's modes and the calendar."""

import copy
import math

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.many_leads import Task
from benchmarks.rivals.anomalies import Anomalies
from benchmarks.scoring import LEVELS

_MEMBERS, _WIDTH, _EMBEDDING = 3, 128, 8
_ROUNDS, _BATCHES, _BATCH, _PATIENCE, _HELD_OUT = 80, 25, 256, 8, 6000


class Network(nn.Module):
    """From origins and places to quantiles `(example, lead, variable, level)`, which rise by construction."""

    def __init__(self, anomalies: Anomalies, horizon: int) -> None:
        super().__init__()
        self.own = torch.from_numpy(anomalies.own).float()
        self.common = torch.from_numpy(np.hstack([anomalies.modes, anomalies.clock])).float()
        _, places, variables = anomalies.z.shape
        self.shape = horizon, variables
        self.embedding = nn.Embedding(places, _EMBEDDING)
        self.linear = nn.Linear(self.own.shape[-1], horizon * variables)
        first = nn.Linear(self.own.shape[-1] + self.common.shape[-1] + _EMBEDDING, _WIDTH)
        self.hidden = nn.Sequential(first, nn.GELU(), nn.Dropout(0.1), nn.Linear(_WIDTH, _WIDTH), nn.GELU())
        self.head = nn.Linear(_WIDTH, horizon * variables * len(LEVELS))
        nn.init.zeros_(self.linear.weight)
        nn.init.zeros_(self.head.weight)
        nn.init.normal_(self.embedding.weight, std=0.1)

    def forward(self, origins: Tensor, places: Tensor) -> Tensor:
        own = self.own[origins, places]
        state = self.hidden(torch.hstack([own, self.common[origins], self.embedding(places)]))
        raw = self.head(state).unflatten(1, (*self.shape, -1))
        ladder = (raw.clamp(-8, 4).exp() / 5).cumsum(-1)
        middle = self.linear(own).unflatten(1, self.shape) + raw[..., 0]
        return ladder + (middle - ladder[..., len(LEVELS) // 2 - 1])[..., None]


def many_leads(task: Task) -> np.ndarray:
    anomalies = Anomalies(task)
    pairs = [torch.from_numpy(grid.ravel()) for grid in np.meshgrid(task.origins, task.places, indexing="ij")]
    networks = [_trained(task, anomalies, seed) for seed in range(_MEMBERS)]
    with torch.no_grad():
        mean = torch.stack([network(*pairs) for network in networks]).mean(0)
    return anomalies.in_units(np.einsum("ophkq->qohpk", mean.unflatten(0, (len(task.origins), -1)).numpy()))


def _trained(task: Task, anomalies: Anomalies, seed: int) -> Network:
    """Trained on the pinball loss, and kept as it was when that loss was least on the validation steps."""
    torch.manual_seed(seed)
    case, network = task.case, Network(anomalies, task.horizon)
    z, levels = torch.from_numpy(anomalies.z).float(), torch.from_numpy(LEVELS).float()
    observed = z[: case.train].isfinite().any(2).any(0).nonzero()[:, 0]

    def examples(start: int, stop: int, count: int) -> tuple[Tensor, Tensor]:
        return torch.randint(start, stop - task.horizon, (count,)), observed[torch.randint(len(observed), (count,))]

    def pinball(origins: Tensor, places: Tensor) -> Tensor:
        y = z[origins[:, None] + 1 + torch.arange(task.horizon), places[:, None], :, None]
        error = torch.where(y.isnan(), 0, y.nan_to_num() - network(origins, places))
        return (error * (levels - (error < 0).float())).mean()

    held_out = examples(case.train, case.test, _HELD_OUT)
    optimizer = torch.optim.AdamW(network.parameters(), lr=2e-3, weight_decay=0.05)
    least, best_round, kept = math.inf, 0, network.state_dict()
    for number in range(task.epochs or _ROUNDS):
        network.train()
        for _ in range(_BATCHES):
            pinball(*examples(0, case.train, _BATCH)).backward()
            optimizer.step()
            optimizer.zero_grad()
        network.eval()
        with torch.no_grad():
            loss = float(pinball(*held_out))
        if loss < least:
            least, best_round, kept = loss, number, copy.deepcopy(network.state_dict())
        elif number - best_round >= _PATIENCE:
            break
    network.load_state_dict(kept)
    return network
