"""Ids: issued once, passed on with the reports, and never shared by two shown tracks."""

import numpy as np

from tracker._data.groups import Index
from tracker._management.ids import Ledger
from tracker._management.sightings import Sightings


def name(ledger, ids, shown, reports, x=0.0, names=None, renaming=True):
    """Winners at one time and place, which could go 1 m in a second."""
    ids, ones = np.array(ids), np.ones(len(ids))
    names = np.array(names or 0 * ids)
    now = Sightings(ids, ones, np.full((len(ids), 2), x), ones, ones, names)
    return ledger.name(
        now, np.array(shown, bool), np.array(reports, np.int32), 0.0, renaming
    ), ids.tolist()


def test_only_shown_winners_get_ids_in_the_order_of_their_reports():
    ledger, ids = name(Ledger.empty(2).admit(np.arange(3)), [0, 0, 0], [1, 0, 1], [[2], [1], [0]])
    assert ids == [2, 0, 1] and ledger.holder.tolist() == [1, 0, 2]


def test_an_id_passes_with_its_reports_unless_it_is_still_shown():
    ledger, _ = name(Ledger.empty(2).admit(np.arange(1)), [0], [1], [[0]])
    ledger = ledger.admit(np.arange(2))
    assert name(ledger, [0], [1], [[0, 1]])[1] == [1]
    assert name(ledger, [1, 0], [1, 1], [[-1, 2], [0, 1]])[1] == [1, 2]


def test_a_faded_track_yields_a_frame_to_its_heir():
    ledger, _ = name(Ledger.empty(2).admit(np.arange(1)), [0], [1], [[0]])
    ledger, ids = name(ledger.admit(np.arange(2)), [1, 0], [0, 1], [[-1, 2], [0, 1]])
    assert ids == [1, 1] and ledger.holder.tolist() == [1, 1, 0]


def test_reports_that_left_the_window_wait_for_their_tree_s_id():
    ledger = Ledger.empty(2).admit(np.array([5, 6])).retire(np.array([5, 6]), np.array([5]))
    ledger, given = ledger.release(Index.of(np.array([5])), np.array([3]), 2)
    assert given.reports.tolist() == [5] and given.tracks.tolist() == [3]
    assert len(ledger.waiting_reports) == 0


def test_an_id_does_not_leap_farther_than_its_target_could_go():
    ledger, _ = name(Ledger.empty(2).admit(np.arange(1)), [0], [1], [[0]])
    assert name(ledger.admit(np.arange(2)), [0], [1], [[0, 1]], x=1.0)[1] == [1]
    assert name(ledger.admit(np.arange(2)), [0], [1], [[0, 1]], x=50.0)[1] == [2]
    assert name(ledger.admit(np.arange(2)), [1], [1], [[0, 1]], x=50.0)[1] == [2]


def test_an_identity_keeps_the_id_that_it_first_had():
    ledger, _ = name(Ledger.empty(2).admit(np.arange(2)), [0, 0], [1, 1], [[0], [1]], names=[7, 8])
    assert name(ledger, [1, 2], [1, 1], [[0], [1]], names=[8, 7])[1] == [2, 1]


def test_a_new_identity_takes_over_an_id_except_in_a_crowd():
    ledger, _ = name(Ledger.empty(2).admit(np.arange(2)), [0, 0], [1, 1], [[0], [1]], names=[7, 0])
    later = ledger, [1, 2], [1, 1], [[0], [1]]
    assert name(*later, names=[8, 9])[1] == [1, 2]
    assert name(*later, names=[8, 9], renaming=False)[1] == [3, 2]
