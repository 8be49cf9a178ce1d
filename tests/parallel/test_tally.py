import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.parallel.tally import NOT_FINITE, Tally
from mpivmc.parallel.world import World


def tally_of(terms):
    tally = Tally({"sum": ()})
    tally.add("sum", np.array(terms))
    return tally


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e20, 1e20), max_size=40), st.randoms(), st.integers(1, 7))
def test_any_order_and_grouping_gives_the_same_exact_sum(terms, random, ranks):
    terms += [-term for term in terms[::2]]  # so that large terms cancel
    whole, shared = tally_of(terms), Tally({"sum": ()})
    random.shuffle(terms)
    for rank in range(ranks):
        shared.buffer += tally_of(terms[rank::ranks]).buffer
    assert shared.totals()["sum"].tobytes() == whole.totals()["sum"].tobytes()
    # A plain sum errs in proportion to its terms. This one may only round its total.
    bound = 1e-15 * abs(math.fsum(terms)) + 1e-23
    assert abs(whole.totals()["sum"] - math.fsum(terms)) <= bound


def test_small_terms_survive_beside_large_ones():
    assert tally_of([1e20, 0.125, -1e20]).totals()["sum"] == 0.125


@pytest.mark.parametrize("term", [np.nan, np.inf, -np.inf, 1e30])
def test_what_cannot_be_summed_is_flagged(term):
    assert tally_of([1.0, term]).flags[NOT_FINITE]


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 300), st.integers(1, 70))
def test_every_item_has_one_owner_and_shares_are_even(items, ranks):
    world = World()
    world.size = ranks
    shares = [world.share(items, rank) for rank in range(ranks)]
    assert [item for share in shares for item in share] == list(range(items))
    assert all(world.owner(items, item) == rank for rank in range(ranks) for item in shares[rank])
    assert len(shares[0]) and max(map(len, shares)) - min(map(len, shares)) <= 1
