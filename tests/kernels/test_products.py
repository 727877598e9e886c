import numpy as np
import pytest

from spacy_induce.kernels.products import product


def drawn(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("shape", [(0, 3, 2), (2, 0, 2), (1, 1, 1), (6, 256, 16), (13, 600, 37)])
@pytest.mark.parametrize("order", "CF")
def test_a_product_is_numpys(shape, order):
    left, right = (np.asarray(drawn(*x), order=order) for x in (shape[:2], shape[1:]))
    assert product(left, right) == pytest.approx(np.float64(left) @ right, abs=1e-3)


def test_sums_go_in_order_and_no_row_depends_on_another():
    left, right = drawn(8, 200), drawn(200, 20)
    in_order = np.cumsum(left[:, :, None] * right, axis=1)[:, -1]
    assert (product(left, right) == in_order).all()
    assert (product(left[7:], right) == in_order[7:]).all()


def test_shapes_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="no product"):
        product(drawn(2, 3), drawn(4, 2))
