"""Nearly all of an encoder's time on a CPU goes into its linear layers. This makes them faster."""

from contextlib import suppress
from functools import partial
from typing import Any

_LEAST_WEIGHTS = 1 << 16


def pack_linear_layers(torch: Any, model: Any, rows: int) -> None:
    """Lay their weights out once for oneDNN, and not anew for every batch of about `rows` pieces.

    The numbers stay the same. 8-bit weights would not do: a few of XLM-R's values are so large that
    rounding to their scale leaves little of the rest.
    """
    for layer in model.modules():
        if type(layer) is torch.nn.Linear and layer.weight.numel() >= _LEAST_WEIGHTS:
            # These operators are not in every build, nor promised to stay. Each is tried first.
            with suppress(AttributeError, RuntimeError, TypeError), torch.inference_mode():
                packed = torch.ops.mkldnn._reorder_linear_weight(layer.weight.detach(), rows)
                forward = partial(_linear, torch, packed, layer.bias)
                trial = torch.ones(1, 2, layer.in_features)
                if torch.allclose(forward(trial), layer(trial), atol=1e-3):
                    layer.forward = forward


def _linear(torch: Any, packed: Any, bias: Any, x: Any) -> Any:
    return torch.ops.mkldnn._linear_pointwise(x, packed, bias, "none", [], "")
