import numpy as np
import pytest

from dueline.optimizer.methods.genetic import operators

CROSSOVERS = [
    operators.one_point_order,
    operators.two_point_order,
    operators.one_point_splice,
    operators.two_point_splice,
]


def pair(*words):
    return np.array([[["ABCDEF".index(letter) for letter in word]] for word in words])


def both(position):
    return np.array([position, position])


@pytest.mark.parametrize("cross", CROSSOVERS)
@pytest.mark.parametrize("labels", [[0], range(9), [0, 0, 0, 1, 1, 2, 3, 3]])
def test_children_keep_the_count_of_each_label(cross, labels):
    rng = np.random.default_rng(1)
    children = cross(operators.shuffled(np.array(labels), 200, rng), rng)
    operators.swap(children, np.arange(100), 3, rng)
    assert (np.sort(children) == np.array(labels)).all()


def test_one_point_order_keeps_the_head_and_takes_the_tail_in_the_other_order():
    children = operators.order_crossover(pair("ABCDEF", "FDBAEC"), both(0), both(2), both(0))
    assert (children == pair("ABFDEC", "FDABCE")).all()


def test_two_point_order_fills_in_from_the_second_cut():
    children = operators.order_crossover(pair("ABCAABACBA", "AABBBCCAAA"), both(3), both(6), both(6))
    assert (children[0] == pair("BBCAABCAAA")).all()


def test_a_splice_replaces_only_the_surplus():
    children = operators.splice_crossover(pair("AABBCC", "CCBBAA"), both(3), both(6), np.zeros((2, 6)))
    assert (children == pair("AABBCC", "CCBBAA")).all()
    children = operators.splice_crossover(pair("ABCDEF", "ABDFCE"), both(3), both(6), np.zeros((2, 6)))
    assert (children == pair("ABCFDE", "ABDCEF")).all()


@pytest.mark.parametrize(
    ("select", "costs", "shares"),
    [
        (operators.roulette, [10, 1, 7], [0, 0.75, 0.25]),
        (operators.roulette, [4, 4], [0.5, 0.5]),
        (operators.rank_roulette, [1000, 1, 7], [1 / 6, 3 / 6, 2 / 6]),
    ],
)
def test_selection_favours_the_cheap(select, costs, shares):
    chosen = select(np.array(costs, float), 20_000, np.random.default_rng(1))
    assert np.bincount(chosen) / 20_000 == pytest.approx(shares, abs=0.01)
