"""Grammar induction for spaCy: `nlp.add_pipe("induced_parser")`, or the names in `__all__`.

Every spaCy pipeline in the environment imports this package, so each name loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import Conflict, InduceWarning, InputError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .page.server import annotate as annotate
    from .pipeline.annotating.project import Project as Project
    from .pipeline.borrowing.pretraining import pretrain as pretrain
    from .pipeline.checkpoints import Checkpoints as Checkpoints
    from .pipeline.converting import convert as convert
    from .pipeline.corpus import read_docs as read_docs
    from .pipeline.estimating import cross_validate as cross_validate
    from .pipeline.evaluating import evaluate as evaluate
    from .pipeline.recipes import fit as fit
    from .pipeline.recipes import from_recipe as from_recipe
    from .pipeline.searching.search import search as search


_HOMES = {
    "annotate": ".page.server",
    "Project": ".pipeline.annotating.project",
    "Checkpoints": ".pipeline.checkpoints",
    "convert": ".pipeline.converting",
    "cross_validate": ".pipeline.estimating",
    "evaluate": ".pipeline.evaluating",
    "fit": ".pipeline.recipes",
    "from_recipe": ".pipeline.recipes",
    "pretrain": ".pipeline.borrowing.pretraining",
    "read_docs": ".pipeline.corpus",
    "search": ".pipeline.searching.search",
}
__all__ = ["Conflict", "InduceWarning", "InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
