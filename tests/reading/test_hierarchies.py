"""Random hierarchies, written with any mix of totals, give the true total or a refusal."""

import itertools

import numpy as np
import pandas as pd
import pytest
from toolkit import notices

from earthsys import EarthsysError, read_scenario

COUNTRIES = ["Chile", "Kenya", "Japan", "Norway", "India", "Canada", "Egypt", "Nepal", "Peru"]
SYLLABLES = ["ka", "zo", "mir", "tul", "ben", "vex", "dru", "oph", "sil", "wam"]
INVENTED = ["".join(parts).title() for parts in itertools.permutations(SYLLABLES, 3)]


def hierarchy(random, leaves, names, whole):
    """Each label with its leaves. Any subtotal may be left out, and any leaf never is."""

    def branch(members):
        if len(members) == 1:
            return [(leaves[members[0]], members)]
        cuts = random.choice(
            range(1, len(members)), min(len(members) - 1, random.integers(1, 4)), False
        )
        rows = [row for part in np.split(members, np.sort(cuts)) for row in branch(part)]
        name = next(names)
        if len(members) == len(leaves):
            name = random.choice([name, whole, f"Total {name}"])
        else:
            name = random.choice([name, name, f"Total {name}", f"{name} subtotal"])
        total = [(str(name), members)] * (random.random() < 0.6)
        return total + rows if is_first else rows + total

    is_first = random.random() < 0.5
    rows = branch(np.arange(len(leaves)))
    return [rows[n] for n in random.permutation(len(rows))] if random.random() < 0.5 else rows


def case(seed, *, has_totals=True):
    """A long table, its true total, and the error that its rounding allows."""
    random = np.random.default_rng(seed)
    names = iter(random.permutation(INVENTED).tolist())
    countries = iter(random.permutation(COUNTRIES).tolist())
    of_countries = random.random() < 0.3
    emitters = [next(countries if of_countries else names) for _ in range(random.integers(1, 10))]
    sectors = [next(names) for _ in range(random.integers(1, 8))]
    years = np.arange(2000, 2000 + random.choice([3, 5, 12, 40]))
    shape = len(emitters), len(sectors), 1
    trends = np.exp(random.normal(0, 0.03, shape) * (years - 2000))
    values = 100 * random.lognormal(0, 1, shape) * trends * random.lognormal(0, 0.05, trends.shape)
    if len(sectors) > 1 and random.random() < 0.2:
        values[:, 0] *= -0.3  # a sink
    decimals = random.choice([1, 3, 12])
    axes = [
        hierarchy(random, leaves, names, whole)
        if has_totals
        else [(x, [n]) for n, x in enumerate(leaves)]
        for leaves, whole in ((emitters, "World"), (sectors, "Total"))
    ]
    rows = [
        [
            emitter,
            sector,
            "CH4",
            "Mt CH4/yr",
            *values[np.ix_(who, what)].sum(axis=(0, 1)).round(decimals),
        ]
        for (emitter, who), (sector, what) in itertools.product(*axes)
    ]
    table = pd.DataFrame(rows, columns=["emitter", "sector", "gas", "unit", *years])
    return table, values.sum(axis=(0, 1)), values[..., 0].size * 10.0**-decimals + 1e-8


def outcome(table):
    with notices():
        try:
            return read_scenario(table)["ch4_emissions"].values
        except EarthsysError as error:
            assert "--separate" in str(error)
            return None


@pytest.mark.slow
def test_a_hierarchy_gives_its_true_total_or_a_refusal():
    refused = 0
    for seed in range(150):
        table, truth, slack = case(seed)
        total = outcome(table)
        refused += total is None
        assert total is None or total == pytest.approx(truth, abs=slack), seed
    assert refused < 15


@pytest.mark.slow
def test_a_plain_list_needs_no_option():
    for seed in range(60):
        table, truth, slack = case(seed, has_totals=False)
        assert outcome(table) == pytest.approx(truth, abs=slack), seed


@pytest.mark.parametrize(("count", "years", "shuffled"), [(600, 4, False), (45, 60, True)])
def test_subtotals_in_a_long_list(count, years, shuffled):
    random = np.random.default_rng(0)
    values, names = random.uniform(1, 100, (count, years)).round(2), iter(INVENTED)
    rows = [
        [next(names), *row]
        for block in np.split(values, count // 15)
        for row in (*block, block.sum(axis=0))
    ]
    table = pd.DataFrame(rows, columns=["emitter", *range(2000, 2000 + years)])
    table = table.sample(frac=1, random_state=0) if shuffled else table
    assert outcome(table.assign(gas="CH4", unit="Mt")) == pytest.approx(values.sum(axis=0))
