"""What stays open when the oldest frame leaves the window."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tracker._association.hypotheses import Hypotheses
from tracker._management.n_scan import prune_oldest, prune_to_confirmed


def table(trees, reports, chosen, probability=None, tracks=None):
    count = len(trees)
    return Hypotheses.empty(0, 1, 4)._replace(
        tree=np.array(trees),
        track=np.array(tracks or [0] * count),
        reports=np.array(reports, np.int32).reshape(count, -1),
        existence=np.ones(count),
        leading=np.array(chosen, bool),
        probability=np.full(count, 0.1) if probability is None else np.array(probability),
    )


def pruned(hypotheses, reports):
    return prune_oldest(hypotheses, np.ones(len(hypotheses.tree), bool), reports)


def test_a_winner_keeps_its_report_even_against_a_likelier_rival():
    found = table([7, 7, 7, 9, 9], [0, 0, 1, 0, -1], [1, 0, 0, 0, 0], [0.2, 0.1, 0.7, 0.9, 0.1])
    agreeing, holder = pruned(found, 2)
    assert agreeing.tolist() == [True, True, False, False, True]
    assert holder.tolist() == [7, 0]


def test_young_trees_claim_by_the_summed_probability_of_an_option():
    agreeing, holder = pruned(table([3, 5, 5], [0, 0, 0], [0] * 3, [0.3, 0.2, 0.2]), 1)
    assert agreeing.tolist() == [False, True, True] and holder.tolist() == [5]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32 - 1))
def test_survivors_agree_on_the_oldest_frame(seed):
    rng = np.random.default_rng(seed)
    trees, reports = np.sort(rng.integers(1, 6, 20)), rng.integers(-1, 4, 20)
    agreeing, holder = pruned(table(trees, reports, [1] + [0] * 19, rng.random(20)), 4)
    options = set(zip(trees[agreeing], reports[agreeing], strict=True))
    assert agreeing[0] and len(options) == len({tree for tree, _ in options})
    held = {(tree, report) for report, tree in enumerate(holder) if tree}
    assert held == {option for option in options if option[1] >= 0}


def test_in_2d_a_confirmed_winner_ends_its_rivals():
    found = table([1, 1, 2, 2], [0, 1, 0, 1], [1, 0, 0, 1], tracks=[4, 4, 0, 0])
    hypotheses = found._replace(score=np.full(4, 10.0))
    kept = prune_to_confirmed(hypotheses, 2, 0.0)
    assert kept.tolist() == [True, False, False, True]
    assert prune_to_confirmed(hypotheses, 2, 30.0).all()
