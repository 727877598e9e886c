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
    "Project": "annotating.project",
    "Checkpoints": "checkpoints",
    "convert": "converting",
    "cross_validate": "estimating",
    "evaluate": "evaluating",
    "fit": "recipes",
    "from_recipe": "recipes",
    "pretrain": "borrowing.pretraining",
    "read_docs": "corpus",
    "search": "searching.search",
}
__all__ = ["Conflict", "InduceWarning", "InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES[name] if _HOMES[name][0] == "." else f".pipeline.{_HOMES[name]}"
    return getattr(import_module(home, __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
