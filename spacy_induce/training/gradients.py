"""Gradient steps, for a model that goes on from EM to learn from gold trees."""

from ..models.protocol import GradientModel
from . import passes
from .em import EM


class GradientAscent(EM):
    """Once EM is over, each iteration is one step along the gradient on the whole text."""

    model: GradientModel

    def _iterate(self) -> float:
        if not self.model.is_past_em:
            return super()._iterate()
        gradient = self._sum(passes.gradient)
        self.model.ascend(gradient)
        return gradient.log_likelihood / self.corpus.words
