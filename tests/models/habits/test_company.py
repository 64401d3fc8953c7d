from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogline_models.method import NotFound
from fogline_models.methods.habits.answers import describe, which_is_odd
from fogline_models.methods.habits.company import Company, mine, sub_patterns
from tests.support.home import SimulatedHome

PAPERS_TABLE = [
    ("A+ A-", 65),
    ("A+ B+ A- B-", 12),
    ("A+ B+ C+ C- A- B-", 2),
    ("A+ B+ D+ B- A- D-", 2),
    ("B+ B-", 66),
    ("B+ B- C+ A+ A- C-", 5),
    ("B+ B- C+ C-", 20),
    ("B+ B- C+ C- C+ C-", 6),
    ("B+ B- C+ C-", 4),
    ("C+ C-", 67),
    ("C+ C- C+ C- C+ C-", 3),
    ("C+ C- C+ C- D+ D-", 22),
    ("D+ D-", 55),
    ("D+ D- C+ C-", 25),
    ("D+ D- C+ D+ D- C-", 6),
    ("D+ D- D+ A+ A- D-", 2),
]


def pattern(text):
    return tuple(("ABCD".index(name), sign == "+") for name, sign in text.split())


def test_spmas_gives_the_papers_worked_example():
    sets = sub_patterns(Counter(pattern(text) for text, count in PAPERS_TABLE for _ in range(count)))
    company = Company.of(list("ABCD"), sets)
    assert sets.total() == 519
    assert company.scores(range(4)) == pytest.approx([0.2755, 0.2871, 0.4277, 0.2620], abs=1e-4)
    assert (company.meetings([0, 1]), company.meetings(range(4))) == (20, 0)


@given(
    st.dictionaries(st.integers(1, 63), st.integers(1, 50), min_size=1),
    st.sets(st.integers(0, 5), min_size=1),
)
def test_the_shortcut_equals_the_sum_over_subsets(sets, query):
    company, query = Company.of(list("ABCDEF"), sets), sorted(query)
    subsets = [subset for size in range(len(query)) for subset in combinations(query, size + 1)]
    listed = [sum(company.meetings(each) for each in subsets if one in each) for one in query]
    assert company.scores(query) == pytest.approx([count / sum(sets.values()) for count in listed])


def test_patterns_are_mined_from_one_idle_moment_to_the_next():
    events = pattern("B- A+ B+ A- B- C+ C- A+ B+ A- B- D+")
    mined = mine([(float(time), on, member) for time, (member, on) in enumerate(events)])
    assert mined == {pattern("A+ B+ A- B-"): 2, pattern("C+ C-"): 1}


def test_the_appliance_in_company_it_never_keeps_is_named():
    home = SimulatedHome()
    home.daily("tv", range(24), [19], 180, 80)
    home.daily("lamp", range(24), [20], 60, 40)
    home.daily("tv", range(22), [10], 60, 80)
    home.daily("iron", range(0, 22, 2), [17], 30)
    home.use("iron", 22, 18.5, 30)
    home.use("tv", 22, 18.4, 20, 80)
    home.use("iron", 23, 18.5, 30)  # the model has not seen the first meeting, and would deny it
    home.use("tv", 23, 18.4, 20, 80)
    home.play(21)
    (alert,) = home.play(24, train=False)
    assert (alert.kind, alert.series, alert.related) == ("odd_company", "iron/power", ["tv/power"])
    assert alert.message == "iron is on together with tv, which has not happened in its 11 uses over 21 days"

    def odd(*names, hour):
        rows = which_is_odd(home.learned, names, home.time(23, hour), home.site.zone)
        return {row["appliance"]: row["why"] for row in rows if row["odd"]}

    assert odd("tv", "lamp/power", hour=20) == {}
    assert odd("tv", "iron", hour=18) == {"iron": "it is never on together with tv"}
    assert list(odd("tv", "lamp", hour=10)) == ["lamp"]
    with pytest.raises(NotFound, match="those known are iron, lamp, tv"):
        odd("oven", hour=1)
    shares = {row["appliance"]: row["companions"] for row in describe(home.learned, home.site.zone)}
    assert [[each["share"] for each in shares[name]] for name in ("iron", "lamp", "tv")] == [[], [1], [0.5]]
