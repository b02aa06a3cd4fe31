"""A network with one hidden layer, whose outputs are groups of class probabilities."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
_BATCH_ROWS = 256


class Network(NamedTuple):
    hidden: Matrix
    hidden_bias: Matrix
    output: Matrix
    output_bias: Matrix

    @classmethod
    def untrained(cls, inputs: int, units: int, outputs: int) -> Self:
        random = np.random.default_rng(0)
        return cls(
            random.normal(0, inputs**-0.5, (inputs, units)).astype(np.float32),
            np.zeros(units, np.float32),
            random.normal(0, units**-0.5, (units, outputs)).astype(np.float32),
            np.zeros(outputs, np.float32),
        )

    def _activity(self, features: Matrix) -> Matrix:
        activity = features @ self.hidden
        activity += self.hidden_bias
        np.maximum(activity, 0, out=activity)
        return activity

    def logits(self, features: Matrix) -> Matrix:
        """For each group in turn, the log odds of each class but the first against the first."""
        return self._activity(features) @ self.output + self.output_bias

    def trained(
        self, features: Matrix, classes: NDArray[np.int64], steps: int, rate: float, decay: float
    ) -> Self:
        """By AdamW on the cross-entropy. `classes` has a column a group; -1 is not observed."""
        random = np.random.default_rng(0)
        net = type(self)(*(part.copy() for part in self))
        means, squares = ([np.zeros_like(part) for part in net] for _ in range(2))
        for step in range(1, steps + 1):
            rows = random.integers(len(features), size=_BATCH_ROWS)
            gradients = net._gradients(features[rows], classes[rows])
            pace = rate * min(1.0, 2 * (1 - step / steps) + 0.01)
            for part, gradient, mean, square in zip(net, gradients, means, squares, strict=True):
                mean += 0.1 * (gradient - mean)
                square += 0.01 * (gradient * gradient - square)
                part -= pace * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-7)
                if part.ndim == 2:
                    part *= 1 - pace * decay
        return net

    def _gradients(self, features: Matrix, classes: NDArray[np.int64]) -> list[Matrix]:
        activity = self._activity(features)
        logits = activity @ self.output + self.output_bias
        odds = np.exp(logits.clip(-30, 30)).reshape(*classes.shape, -1)
        is_class = classes[..., None] == np.arange(1, odds.shape[2] + 1)
        error = (odds / (1 + odds.sum(2, keepdims=True)) - is_class) * (classes >= 0)[..., None]
        error = error.reshape(len(features), -1) / len(features)
        back = (error @ self.output.T) * (activity > 0)
        return [features.T @ back, back.sum(0), activity.T @ error, error.sum(0)]
