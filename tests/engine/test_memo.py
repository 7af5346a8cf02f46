import pickle

import numpy as np

from branchplan.engine.memo import ENTRY_BYTES, Memo
from branchplan.engine.progress import Progress


def test_reused_work_says_again_what_it_said_even_if_its_first_run_had_heard_that():
    memo, first, second, done = Memo(), Progress(), Progress(), []

    def inner(heard):
        heard.warn("a bridge")

    def work(heard):
        done.append(1)
        heard.note("in metres")
        memo.once("inner", 1, heard, inner)

    first.note("in metres")
    memo.once("inner", 1, first, inner)
    for progress in (first, second):
        memo.once("outer", 1, progress, work)
    assert (done, second.notes, second.warnings) == ([1], ["in metres"], ["a bridge"])


def test_a_topic_keeps_only_its_latest_results():
    memo, done = Memo(), []
    for key in "abacab":
        memo.once("roads", key, Progress(), lambda _, key=key: done.append(key), most=2)
    assert done == list("abcb")


def test_arrays_count_by_content_keep_to_their_room_and_survive_a_caller_that_changes_them():
    memo, done = Memo(4 * (ENTRY_BYTES + 80)), []

    def doubled(number, size=10):
        cells = np.full(size, float(number))
        [found] = memo.arrays((cells,), lambda: done.append(number) or (2 * cells,))
        assert found.tolist() == [2 * number] * size
        found[:] = -1

    for number in (1, 1, 2, 3, 4, 1, 5, 1, 2):
        doubled(number)
    assert done == [1, 2, 3, 4, 5, 2]
    doubled(9, size=11)
    doubled(9, size=11)
    assert done[-2:] == [9, 9]


def test_a_copy_for_another_process_is_empty():
    memo = Memo()
    memo.once("rows", 1, Progress(), lambda _: "private")
    assert b"private" not in pickle.dumps(memo)
