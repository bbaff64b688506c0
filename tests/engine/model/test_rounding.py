import weakref
from dataclasses import replace

import numpy as np
import pytest
from demo_data import demo_split, recipe
from fitting import learner_of

from rulewright.engine.model.layers import Layer
from rulewright.engine.model.rounding import rounded, stowed, unstowed


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_stowed_model_lets_go_of_its_weights_and_comes_back_rounded(is_nested):
    train, test = demo_split()
    model = learner_of(train).fit(recipe())
    if is_nested:
        model = replace(model, inner=Layer(learner_of(test).fit(recipe()).maxent, None))
    wanted, alive = rounded(model).layers[-1].predict(test), weakref.ref(model.layers[-1].maxent.free[0].weights)
    model = stowed(model)
    found = unstowed(model).layers[-1].predict(test)
    assert alive() is None
    assert found.spans == wanted.spans
    assert np.array_equal(found.probabilities, wanted.probabilities)
