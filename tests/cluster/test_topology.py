import pytest

from dsyrup.cluster.topology import distant_peers, neighbours, resolve

SIZES = [2, 3, 7, 16, 100]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", ["all", "tree", "grid", "neighbours:1", "neighbours:4"])
def test_every_rank_can_be_reached(name, size):
    reached, frontier = {size - 1}, [size - 1]
    while frontier:
        new = set(neighbours(name, frontier.pop(), size)) - reached
        reached |= new
        frontier += new
    assert reached == set(range(size))


@pytest.mark.parametrize("size", [*SIZES, 1000])
def test_the_tree_has_no_cycle_and_few_peers(size):
    edges = {(a, b) for a in range(size) for b in neighbours("tree", a, size)}
    assert edges == {(b, a) for a, b in edges}
    assert len(edges) == 2 * (size - 1)
    assert max(len(neighbours("tree", rank, size)) for rank in range(size)) <= 5


@pytest.mark.parametrize("name", ["grid", "neighbours:4"])
def test_short_clauses_reach_those_who_are_not_neighbours(name):
    near, far = neighbours(name, 5, 16), distant_peers(name, 5, 16)
    assert len(near) == 4
    assert sorted([5, *near, *far]) == list(range(16))


def test_large_hybrid_jobs_use_the_tree():
    assert [resolve("auto", "full", size) for size in (8, 9)] == ["all", "tree"]
    assert resolve("auto", "pure", 99) == "all"
