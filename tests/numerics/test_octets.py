"""Compiled octets against their plain NumPy meaning, and the stages that use them against NumPy."""

import numpy as np
import pytest

from mas.numerics.graph import Graph
from mas.numerics.kernels import kernel
from mas.numerics.octets import if_less, load, put, total, two_to_low_bits, zeros
from mas.numerics.program import Store
from mas.numerics.rows import Rows, combine, dot
from mas.numerics.special import ROUNDER


@kernel
def every_operation(source, at, left, out):
    x = load(source, at, left)
    y = if_less(abs(x), 1.0, -x * 3.0 + 1.0, 2.0 / (x * x + 1.0)) - zeros()
    put(out, at, left, y * two_to_low_bits(x + ROUNDER))
    return total(x)


@pytest.mark.parametrize("left", range(11))
def test_nothing_beyond_the_row_is_read_or_written(left):
    source = np.full((2, 8), np.nan)
    source.ravel()[3 : 3 + min(left, 8)] = np.random.default_rng(left).normal(0, 2, min(left, 8))
    found, expected = np.full((2, 2, 8), 7.0)
    summed = every_operation(source, 3, left, found)
    assert summed == pytest.approx(every_operation.function(source, 3, left, expected))
    np.testing.assert_allclose(found, expected, rtol=1e-14)
    assert (found == 7).sum() == 16 - min(left, 8)


def value_and_slopes(build, arrays, seeds):
    """The result, and the gradient of its sum with those seeds."""
    graph = Graph()
    nodes = [graph.reserve(array.shape) for array in arrays]
    result = build(*nodes)
    store = Store(graph)
    for node, array in zip(nodes, arrays, strict=True):
        store[node] = array
    (value,) = store.evaluate(result)
    np.add.at(store.bars, result.at, seeds)
    for step in reversed(store.needed_for([result])):
        store.adjoint(step)()
    return value, [store.bars[node.at] for node in nodes], store.steps


@pytest.mark.parametrize("width", [1, 7, 8, 9, 16, 23])
@pytest.mark.parametrize("count", range(1, 7))
def test_products_of_rows(count, width):
    random = np.random.default_rng(count)
    factors, matrices = random.normal(size=(count, 2, 5)), random.normal(size=(2, 5, width))
    seeds = random.normal(size=(count, 2, width))
    value, slopes, _ = value_and_slopes(
        lambda f, m: combine(f, Rows.of(m)), [factors, matrices], seeds
    )
    np.testing.assert_allclose(value, np.einsum("igk,gkj->igj", factors, matrices))
    np.testing.assert_allclose(slopes[0], np.einsum("igj,gkj->igk", seeds, matrices))
    np.testing.assert_allclose(slopes[1], np.einsum("igj,igk->gkj", seeds, factors))

    value, (slope,), _ = value_and_slopes(lambda x: dot(x, x), [seeds], 1.0)
    np.testing.assert_allclose(value, (seeds**2).sum(-1))
    np.testing.assert_allclose(slope, 2 * seeds)


@pytest.mark.parametrize("other", [(20, 13), (1, 13), (20, 1)])
@pytest.mark.parametrize("swapped", [False, True])
def test_arithmetic_by_rows(other, swapped):
    random = np.random.default_rng(0)
    a, b, seeds = (random.normal(size=shape) for shape in ((20, 13), other, (20, 13)))

    def formula(x, y):
        return (y - x) + y * x + (y + x * x) if swapped else (x - y) + x * y + (x * x + y)

    value, slopes, steps = value_and_slopes(formula, [a, b], seeds)
    assert sum(step.outputs[0].shape == (20, 13) for step in steps) >= 5  # by rows
    sign, spread = -1 if swapped else 1, tuple(np.flatnonzero(np.array(other) == 1))
    np.testing.assert_allclose(value, formula(a, b))
    np.testing.assert_allclose(slopes[0], seeds * (sign + b + 2 * a))
    np.testing.assert_allclose(slopes[1], (seeds * (a + 1 - sign)).sum(spread, keepdims=True))
