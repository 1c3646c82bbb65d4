import numpy as np

from cabinlab.methods.training_data import split_people


def test_people_are_split_without_overlap_and_across_all_rates():
    rates = {f"p{n}": 50 + n for n in range(40)}
    sets = split_people(rates, seed=3)
    assert [len(people) for people in sets.values()] == [24, 8, 8]
    assert sorted(person for people in sets.values() for person in people) == sorted(rates)
    for people in sets.values():
        assert len(set(np.bincount([(rates[person] - 50) // 10 for person in people]))) == 1
