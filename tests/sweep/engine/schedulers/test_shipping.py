from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.engine.schedulers import shipping
from sweep.study.source import parse

SOURCE = """import numba, sweep

@sweep.stage(sweep.Output("y"))
{decorator}
def bend(x):
    return x.no_such_thing

model = sweep.Model("bend", [bend], [sweep.Parameter("x")])
"""


@pytest.mark.parametrize("decorator", ["", "@numba.njit"])
def test_a_stage_that_fails_on_a_worker_is_traced_to_its_own_file(decorator):
    Path("own.py").write_text(SOURCE.format(decorator=decorator))
    work = shipping.unpacked(shipping.packed(parse(dict(model="own.py:model", fixed=dict(x=1))).problem.work))
    with pytest.raises(sweep.RunError, match=r'own.py"?, line 6') as caught:
        work.stages[0].run([np.ones((1, 1))])
    assert "dynamic-code" not in str(caught.value)
