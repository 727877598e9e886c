"""Which loop trains which model."""

from typing import Any

from ..models.protocol import EMModel, GradientModel, SampledModel
from .corpus import Corpus
from .counting import Counting
from .em import EM, StepwiseEM
from .gradients import GradientAscent
from .run import Run
from .sampling import Sampling
from .workers import Workers


def run_for(
    model: Any, corpus: Corpus, workers: Workers, iterations: int | None, step_words: int | None
) -> Run:
    """Start the run that suits a model. `step_words` makes plain EM stepwise."""
    if isinstance(model, SampledModel):
        return Sampling(model, corpus, workers, iterations)
    if isinstance(model, GradientModel):
        return GradientAscent(model, corpus, workers, iterations)
    if not isinstance(model, EMModel):
        return Counting(model, corpus, workers, iterations)
    if step_words:
        return StepwiseEM(model, corpus, workers, iterations, step_words=step_words)
    return EM(model, corpus, workers, iterations)
