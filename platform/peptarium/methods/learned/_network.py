"""A small neural network that corrects the linear model, for samples large enough to train it.

It has one hidden layer, and minimises the same loss as the linear model, from that model's scores
onward. scikit-learn's networks take neither a loss nor a starting score. The steps are Adam's
(Kingma and Ba 2015), with weight decay and a rate that falls to zero.
"""

from dataclasses import dataclass

import numpy as np

from peptarium.methods.learned._features import Floats, Mask
from peptarium.methods.learned._models import label_loss

_UNITS = 32
_MOST_STEPS = 1000
_PASSES = 15
_BATCH = 512
_RATE = 0.02
_DECAY = 0.05


@dataclass(frozen=True)
class Network:
    inner: Floats
    thresholds: Floats
    outer: Floats

    def hidden(self, features: Floats) -> Floats:
        return np.maximum(features @ self.inner + self.thresholds, 0)

    def __call__(self, features: Floats) -> Floats:
        return self.hidden(features) @ self.outer


def fit_network(
    features: Floats, linear_scores: Floats, is_decoy: Mask, decoy_ratio: float, seed: int
) -> Network:
    random = np.random.default_rng(seed)
    features = np.ascontiguousarray(features)
    inputs = features.shape[1]
    inner = random.normal(0, inputs**-0.5, (inputs, _UNITS)).astype(np.float32)
    network = Network(inner, *np.zeros((2, _UNITS), dtype=np.float32))
    weights = (network.inner, network.thresholds, network.outer)
    means, squares = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    steps = min(_MOST_STEPS, _PASSES * len(features) // _BATCH + 1)
    for step in range(1, steps + 1):
        rows = random.integers(len(features), size=_BATCH)
        batch = features[rows]
        hidden = network.hidden(batch)
        scores = linear_scores[rows] + hidden @ network.outer
        slope = label_loss(scores, is_decoy[rows], decoy_ratio)[1].astype(np.float32) / _BATCH
        backward = np.outer(slope, network.outer) * (hidden > 0)
        gradients = (batch.T @ backward, backward.sum(axis=0), slope @ hidden)
        rate = _RATE * (1 - step / (steps + 1))
        for weight, gradient, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            direction = mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
            weight -= rate * (direction + _DECAY * weight)
    return network
