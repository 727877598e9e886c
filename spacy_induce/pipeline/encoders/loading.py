"""Read an encoder's files alike under each version of `transformers`, or say why we cannot."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from ...errors import InputError

PATH_ADVICE = (
    'In config.cfg, write a path in double quotes and with forward slashes, as in "D:/bert".'
)
SAFELY = {"trust_remote_code": False}
_INSTALL = 'In a clone of spacy_induce, run: pip install ".[encoder]"'
_NEEDS = "An encoder is a text model with a config.json, a tokenizer and .safetensors weights."
_WEIGHTS = "model.safetensors", "model.safetensors.index.json"
_SAFE_ENDINGS = ".safetensors", ".safetensors.index.json"


def check_folder(name: str) -> None:
    if Path(name).is_dir():
        return
    # A config's values are JSON. "D:\bert" gets a backspace, and "D:\models" keeps its quotes.
    if re.search(r"""[\0-\x1f]|^["']""", name):
        raise InputError(
            f"The encoder {name!r} is no folder: its backslashes or quotes were misread. "
            + PATH_ADVICE
        )
    if Path(name).is_absolute() or "\\" in name or re.match("[A-Za-z]:/", name):
        raise InputError(
            f"The encoder's folder {name} does not exist. If it has moved, put its new path into "
            f"the `encoder` lines of the model's config.cfg. {PATH_ADVICE}"
        )


def libraries(name: str) -> tuple[Any, Any]:
    """Return the modules `torch` and `transformers`."""
    try:
        import torch
        import transformers
    except Exception as error:  # A library that is built for another can fail in any way.
        if isinstance(error, ModuleNotFoundError) and error.name in ("torch", "transformers"):
            raise InputError(
                f"The encoder {name} needs {error.name}, which is not installed. {_INSTALL}"
            ) from None
        raise _misfit(name, _cause(error)) from None
    if not transformers.is_torch_available():
        raise _misfit(name, "this transformers does not accept this torch")
    return torch, transformers


def load_model(transformers: Any, name: str, config: Any) -> Any:
    _require_safetensors(transformers, name, getattr(config, "transformers_weights", None))
    model, report = transformers.AutoModel.from_pretrained(
        name, config=config, use_safetensors=True, output_loading_info=True, **SAFELY
    )
    if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise ValueError(f"it lacks weights, such as {missing[0]}")
    return (model.get_encoder() if config.is_encoder_decoder else model).float().eval()


def _require_safetensors(transformers: Any, name: str, own_file: str | None) -> None:
    """Look first: `from_pretrained` would ask an outside service to convert other weights."""
    failure = None
    for file in [own_file] if own_file else _WEIGHTS:
        try:
            if file.endswith(_SAFE_ENDINGS) and transformers.utils.cached_file(name, file):
                return
        except OSError as error:
            if "does not appear to have" not in str(error):
                failure = error  # Without a connection, the next file may still be in the cache.
    raise failure or InputError(
        f"The encoder {name} has no .safetensors weights, and other kinds are never read. Choose "
        "another. Or, if you trust it, load its model and tokenizer with transformers, write them "
        "to a folder with `save_pretrained`, and name that folder."
    )


def load_tokenizer(transformers: Any, name: str, model_type: str) -> Any:
    """Return a tokenizer for which the user's "[SEP]" is text, and each word follows a space."""
    options = {"split_special_tokens": True, **SAFELY}
    tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
    if getattr(tokenizer, "add_prefix_space", True) is False:
        options["add_prefix_space"] = True
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
    # A tokenizer without a class of its own gets the option in late versions of 4, but not in 5.
    # Of those that split in several steps, only BLOOM's has ever taken it.
    splitter = getattr(getattr(tokenizer, "backend_tokenizer", None), "pre_tokenizer", None)
    if splitter is not None and (hasattr(splitter, "add_prefix_space") or model_type == "bloom"):
        state = splitter.__getstate__()
        splitter.__setstate__(state.replace(b'_prefix_space":false', b'_prefix_space":true'))
        tokenizer.backend_tokenizer.pre_tokenizer = splitter
    return tokenizer


@contextmanager
def explaining(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The hub and each kind of file have errors of their own.
        raise _explained(name, error) from None


def _explained(name: str, error: Exception) -> InputError:
    cause = _cause(error)
    if "trust_remote_code" in str(error):
        return InputError(
            f"The encoder {name} comes with code of its own, which is never run. Choose another."
        )
    # `transformers` imports its parts on first use, and version 4 makes that a RuntimeError.
    if isinstance(error, ImportError) or cause.startswith(("Failed to import", "Numpy is not")):
        return _misfit(name, cause)
    if Path(name).is_dir():
        problem = f"The folder {name} holds no encoder that can be used with {_versions()}"
    elif isinstance(error, OSError) or cause.startswith("Repo id"):
        return InputError(
            f"The encoder {name} is no folder here, and cannot be fetched from Hugging Face: "
            f"{cause}. Check the name and the connection. {_NEEDS}"
        )
    else:
        problem = f"The encoder {name} cannot be used with {_versions()}"
    return InputError(f"{problem}: {cause}. {_NEEDS}")


def _misfit(name: str, cause: str) -> InputError:
    return InputError(
        f"The encoder {name} cannot be opened with {_versions()}: {cause}. Install what is "
        "missing, or versions that fit each other: pip install --upgrade torch transformers"
    )


def _cause(error: Exception) -> str:
    lines = (str(error).strip() or repr(error)).splitlines()
    return " ".join(lines[: 1 + lines[0].endswith(":")]).rstrip(".")


def _versions() -> str:
    def version(package: str) -> str:
        try:
            return getattr(sys.modules.get(package), "__version__", "") or metadata.version(package)
        except metadata.PackageNotFoundError:
            return "(not installed)"

    return f"torch {version('torch')} and transformers {version('transformers')}"


@contextmanager
def quiet(logging: Any) -> Iterator[None]:
    """`transformers` would list the weights that we leave out on purpose."""
    verbosity, has_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if sys.stderr.isatty():
        has_bars = False  # A terminal should show a download.
    else:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if has_bars:
            logging.enable_progress_bar()
