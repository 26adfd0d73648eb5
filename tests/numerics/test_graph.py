"""Arithmetic on nodes against NumPy, and its adjoints against a complex step."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mas.numerics import distinct, functions, graph, rows
from mas.numerics.graph import ONE, ZERO, Graph
from mas.numerics.program import Store

MASK = np.array([1.0, 0, 1, 0])


def _recurrence(carried, added):
    level, levels = 0, []
    for c, a in zip(*(x.T for x in np.broadcast_arrays(carried, added)), strict=True):
        levels.append(level := c * level + a)
    return np.array(levels).T


NODES = SimpleNamespace(
    **{name: getattr(graph, name) for name in ("where", "stack", "concatenate")},
    **{name: getattr(functions, name) for name in ("exp", "log", "sqrt", "power", "recurrence")},
    maximum=functions.maximum,
    dot=rows.dot,
    combine=lambda a, b: rows.combine(a, rows.Rows.of(b)),
    into=lambda x, *rest: x.sum_into(*rest),
)
ARRAYS = SimpleNamespace(
    **{name: getattr(np, name) for name in ("where", "concatenate", "exp", "log", "sqrt", "power")},
    stack=lambda parts, axis=-1: np.stack(np.broadcast_arrays(*parts), axis),
    recurrence=_recurrence,
    maximum=lambda x: x.max(-1, keepdims=True),
    dot=lambda a, b: (a * b).sum(-1),
    combine=np.matmul,
    into=lambda x, to, count, weights: (x * weights) @ np.equal.outer(to, np.arange(count)),
)
# x is [3, 4] and y is [4].
EXPRESSIONS = {
    "broadcasting": lambda f, x, y: (x + y) * x[:, :1] / y - y[2],
    "numbers on the left": lambda f, x, y: 2 / x + (3 - y) * -x + np.arange(4) * y,
    "zeros and ones": lambda f, x, y: (x * 0 + y * 1) / 1 - 0 + (0 + x[:, :1]) + (y - 0 * x),
    "masks": lambda f, x, y: x * MASK + (1 - (0 * y + MASK)) * y + MASK * (y * MASK),
    "a cell with itself": lambda f, x, y: x * x + x / x - (x - x) + x[[0, 0, 2]],
    "sums": lambda f, x, y: x.sum(0) * x.sum(-1, keepdims=True) + x.sum() + x[:1].sum((0, 1)),
    "means": lambda f, x, y: x.mean(0) + x[[1, 1]].mean(0) + x.mean(1, keepdims=True),
    "reordering": lambda f, x, y: x.transpose(1, 0).reshape(3, 4)[::-1].copy() * y[::-1],
    "joining": lambda f, x, y: f.concatenate([x, f.stack([y, 2.5, y * y], 0)]).sum(1),
    "where": lambda f, x, y: f.where(MASK > 0, x, y) * f.where(MASK > 0, 0.5, x),
    "functions": lambda f, x, y: f.exp(x) * f.log(y) + f.sqrt(x) + f.power(x, y),
    "functions of constants": lambda f, x, y: f.exp(0 * x) * y + f.log(0 * y + 1) + f.power(y, 1),
    "maximum": lambda f, x, y: x / f.maximum(x * y),
    "recurrence": lambda f, x, y: f.recurrence(y, x),
    "dot": lambda f, x, y: f.dot(x[:, None], x[[2, 0, 2], ::-1]) * f.dot(x, y),
    "combine": lambda f, x, y: f.combine(f.concatenate([x, x[:, :3]], 1), x[[0, 1, 2, 0, 1, 1, 2]]),
    "sum into": lambda f, x, y: f.into(x.reshape(12), np.arange(12) % 4 - 1, 5, np.arange(12.0)),
    "nothing": lambda f, x, y: (x[:0] * y).sum(0) + f.exp(x[:0]).sum() + y,
}


def check(expression, rng):
    network = Graph()
    cells = network.reserve((16,))
    result = expression(NODES, cells[:12].reshape(3, 4), cells[12:])
    weights = rng.normal(size=result.shape)
    total = (result * weights).sum()

    def plain(values):
        return expression(ARRAYS, values[:12].reshape(3, 4), values[12:])

    store, values = Store(network), rng.uniform(0.5, 2, 16)
    store[cells] = values
    found = store.evaluate(result, total)[0]
    assert found.shape == plain(values).shape
    assert_allclose(found, plain(values), rtol=1e-12, atol=1e-13)

    def seed():
        store.bars[total.at] = 1

    for call in 2 * store.reverse(store.needed_for([total]), cells, seed):  # each run starts clean
        call()
    slopes = [(plain(values + step) * weights).sum().imag * 1e30 for step in 1e-30j * np.eye(16)]
    assert_allclose(store.bars[cells.at], slopes, rtol=1e-11, atol=1e-12)


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_values_and_adjoints(name):
    check(EXPRESSIONS[name], np.random.default_rng(1))


@pytest.mark.parametrize("seed", range(40))
def test_random_expressions(seed):
    """Sharing equal cells and dropping zeros and ones must never change a number."""

    def expression(f, x, y):
        rng, known = np.random.default_rng(seed), [x, y[None], x[:, :1], x * MASK, 0 * x + MASK]
        for _ in range(12):
            a, b = (known[i] for i in rng.integers(len(known), size=2))
            columns = rng.integers(a.shape[1], size=4)
            choices = [a + b, a - b, a * b, a / (1 + b * b), 1 - a, a[:, columns]]
            choices += [a.mean(0, keepdims=True), a.sum(1, keepdims=True) / 4]
            known.append([*choices, f.where(MASK > 0, a, b)][rng.integers(9)])
        return sum(known)

    check(expression, np.random.default_rng(seed))


def test_equal_cells_are_computed_once():
    network = Graph()
    x = network.reserve((5,))
    yearly = functions.exp(x.broadcast(40, 5) * 2.0)
    assert np.unique(yearly.at).size == 5
    steps = len(network.steps)
    assert_array_equal(functions.exp(x.broadcast(40, 5) * 2.0).at, yearly.at)
    assert (x * 0).is_all(ZERO) and functions.exp(x * 0).is_all(ONE)
    assert_array_equal((x * 1 + 0)[::-1].at, x.at[::-1])
    assert len(network.steps) == steps


def test_only_the_steps_that_matter_are_found():
    network = Graph()
    x, y = network.reserve((2,)), network.reserve((2,))
    of_x, of_y = functions.exp(x), functions.log(y)
    both = of_x * of_y
    store = Store(network)
    assert (store.needed_for([of_y]), store.needed_for([both])) == ([1], [0, 1, 2])
    assert store.moved_by(x[1:]).tolist() == [True, False, True]


@pytest.mark.parametrize("collide", [False, True])
@pytest.mark.parametrize("count", [0, 1, 9, 500])
def test_distinct_rows(count, collide, monkeypatch):
    if collide:
        monkeypatch.setattr(distinct, "_multipliers", lambda width: np.ones(width, dtype=np.int64))
    table = np.random.default_rng(0).integers(-1, 2, size=(count, 3))
    first, which = distinct.distinct_rows(table)
    assert_array_equal(table[first][which], table)
    assert len(first) == len(np.unique(table, axis=0))
