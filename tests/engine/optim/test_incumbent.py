from branchplan.engine.optim.search import Incumbent, Search


def test_a_constant_that_every_plan_pays_proves_nothing():
    best = Incumbent(Search(), floor=1e12)
    best.offer("plan", 1e12 + 1000)
    best.prove(1e12 + 990)
    assert not best.proven
    best.prove(1e12 + 999.95)
    assert best.proven
    assert not best.done
    assert best.search.remaining() <= 1
    assert best.proof(1e12 + 1000).bound == 1e12 + 999.95


def test_whole_numbers_are_proven_only_when_exact():
    best = Incumbent(Search(), floor=0, integral=True)
    best.offer("plan", 1e7)
    best.prove(1e7 - 1)
    assert not best.proven
    best.prove(1e7 - 0.5)
    assert best.proven
    assert best.done


def test_only_a_better_plan_is_kept():
    best = Incumbent(Search())
    assert best.offer("first", 5)
    assert not best.offer("second", 5)
    assert (best.plan, best.value) == ("first", 5)


def test_a_huge_whole_number_is_proven_once_nothing_meets_the_cutoff():
    best = Incumbent(Search(), floor=0, integral=True)
    best.offer("plan", 2.5e13 + 113)
    best.prove(best.cutoff)
    assert best.proven


def test_counted_steps_and_not_the_clock_end_the_work_after_a_proof():
    best = Incumbent(Search(60), floor=0)
    best.count_steps(2)
    best.offer("plan", 1000.0)
    ended = []
    for bound in (900, 990, 999.95, 999.96, 999.97):
        best.prove_among_rest(bound)
        ended.append(best.done)
    assert ended == [False, False, False, False, True]
    assert best.search.time_limit == 60
