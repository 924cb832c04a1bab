import re
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from support import run

import sweep
from sweep.engine import problem as problems
from sweep.results.reading.opening import open_explained
from sweep.results.showing import answers
from sweep.study.source import parse


@sweep.stage(
    sweep.Output("gain", "W"),
    sweep.Output("force", "N"),
    sweep.Output("heat", "W"),
    sweep.Check("extrapolated", "it is hot"),
    sweep.Check("invalid_input", "it is too long"),
    cost=5,
)
def plain(size, load, spare, longest):
    """Gain grows with size, and is worst at the least load, where the force is not."""
    lost = size > longest
    return np.where(lost, np.nan, size + load), 10 * size * load - spare, size + 0 * load, load > 2.5, lost


PARAMETERS = [sweep.Parameter("size"), sweep.Parameter("load")]
PARAMETERS += [sweep.Parameter("spare", default=0.0), sweep.Parameter("longest", default=99.0)]
MODEL = sweep.Model("plain", [plain], [*PARAMETERS, sweep.Parameter("unused", default=7.0)])


def study(limits, fixed=(), grid=(), **reduce):
    return dict(
        model=MODEL,
        fixed=dict(fixed),
        grid=dict(size=[1, 2, 3, 4, 5], load=[1, 2, 3]) | dict(grid),
        reduce=dict(maximize="gain", over=["size"], worst_over=["load"], limits=limits) | reduce,
    )


def told(document, **options):
    """The summary, with single spaces."""
    run(document, force=True, **options)
    with open_explained(Path("out.nc")) as dataset:
        return re.sub(" +", " ", "\n".join(answers.of_run(dataset, parse(document).problem)))


@pytest.mark.parametrize("shape", [None, dict(size=2, load=3), dict(size=1, load=2)])
def test_ranges_margins_and_the_limit_that_binds(shape):
    text = told(study(dict(force=dict(max="100 N"), heat=dict(min=0.5, max=4))), shape=shape)
    assert (
        "best_size 3\n gain 4 to 6 W\n force 30 to 90 N\n heat 3 W\n worst_load 1\n flags extrapolated"
        in text
    )
    assert "anywhere along load\n extrapolated 1 100.0% it is hot" in text
    # The next design meets the limit on heat, and the one after that fails both.
    assert "force at most 100 N 30 to 90 N 10 N (10.0 %) binds: without it, gain 5 W" in text
    assert "heat from 0.5 to 4 W 3 W 1 W (25.0 %) does not bind\n" in text
    assert text.endswith("Assumed by default: spare = 0, longest = 99.")
    assert not re.search("end of|no value|Warning", text)


@pytest.mark.parametrize("limits", [{}, dict(load=dict(min=0))])
def test_a_design_without_values_does_not_win_by_a_parameter(limits):
    text = told(study(limits, dict(longest=3.5), maximize="size"))
    assert "best_size 3\n" in text and "just above it, at 4: it is too long" in text
    assert "no value 5" in told(study(limits, dict(longest=0.5), maximize="size"))


def test_limits_that_rule_out_the_same_designs_bind_together():
    text = told(study(dict(force=dict(max=100), heat=dict(max=3), size=dict(min=0))))
    assert text.count("does not bind alone") == 2 and "size at least 0 3 3 does not bind\n" in text
    assert "bind together, as each better design fails several: without them all, gain 6 W" in text


def test_the_end_of_an_axis_and_the_edge_of_the_values_go_by_value_and_not_by_place():
    grid = dict(size=[5, 1, 3, 2, 4])
    assert "best_size is at the upper end of its axis, 5." in told(study({}, grid=grid))
    text = told(study({}, dict(longest=3.5), grid))
    assert "best_size lies beside points with no value, just above it, at 4: it is too long." in text
    assert "end of" not in text and "longest" not in text
    assert "no value" not in told(study(dict(heat=dict(max=2)), dict(longest=3.5), grid))


def test_where_nothing_qualifies_each_rule_has_its_count_and_its_nearest_design():
    limits = dict(force=dict(max=40), heat=dict(min=3))
    text = told(study(limits, dict(longest=4.5)), shape=dict(size=2, load=3))
    assert "No design qualifies. Of 5 designs:" in text and " no value 1\n" in text
    assert "force at most 40 N 4 met by some 90 N, 50 N over" in text
    assert "heat at least 3 W 2 met by some 1 W, 2 W short" in text
    text = told(study(dict(force=dict(max=20)), avoid=["extrapolated"]))
    assert "force at most 20 N 5 30 N, 10 N over\n avoid extrapolated 5\n" in text


@pytest.mark.parametrize(
    ("spare", "least", "words"),
    [
        (1000, None, "to -950 N in the best design"),
        (15, None, "to -5 N in other"),
        (1000, -2000, ""),
        (0, None, ""),
    ],
)
def test_a_lone_max_on_what_goes_negative_is_warned_of(spare, least, words):
    text = told(study(dict(force=dict(max=500) | (dict(min=least) if least else {})), dict(spare=spare)))
    assert words in text and ('add min = "-500 N"' in text) == bool(words)


def test_a_few_points_stand_side_by_side_and_a_limit_may_read_what_is_not_stored():
    document = study(dict(force=dict(max=25)), worst_over=[]) | dict(outputs=["gain"], units=dict(force="kN"))
    text = told(document)
    assert "load 1 2 3\n best_size 2 1 -\n gain 3 3 - W" in text
    assert "force at most 0.025 kN load 2 0.02 kN 0.005 kN (20.0 %) binds: without it, gain 7 W" in text
    assert "No design qualifies at load 3. Of 5 designs:" in text
    assert "At load 2: best_size is at the lower end" in text


@pytest.mark.parametrize("most_tallied", [100, 1])
def test_many_points_are_summed_up_also_where_the_file_keeps_no_tallies(most_tallied):
    with mock.patch.object(problems, "MOST_TALLIED", most_tallied):
        text = told(study(dict(force=dict(max=100)), grid=dict(spare=np.arange(-95, 100, 10).tolist())))
    # The largest size needs a spare of 50, and the least one of -70.
    assert "over 17 points" in text and "best_size 1 to 5" in text and "binds at 12 of 17 points" in text
    assert "upper end of its axis, 5, at 5 of 17 points" in text
    assert "No design qualifies at 3 of 20 points. Of 15 designs:" in text and "105 N, 5 N over" in text


def test_a_users_own_name_wins_over_a_range():
    own = sweep.stage(sweep.Output("lowest_force"), inputs=["size"], cost=1)(np.negative)
    document = study(dict(force=dict(max=100))) | dict(model=sweep.Model("own", [own], base=MODEL))
    assert "force 30 to 90 N" in told(document)
    found = run(document)
    assert (found.lowest_force, found.highest_force, found.lowest_lowest_force) == (-3, 90, -3)
