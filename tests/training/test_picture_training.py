"""The trainers of the picture networks give what the program runs."""

import numpy as np
import pytest

pytest.importorskip("torch")

from ecgviewer.beats.networks import load_parameters
from ecgviewer.training.networks import paper_scraps
from ecgviewer.training.networks.picture_training import train_ink, train_lettering


@pytest.mark.parametrize(("model", "trainer"), [("ink", train_ink), ("lettering", train_lettering)])
def test_a_few_steps_give_parameters_like_the_shipped_ones(data, model, trainer):
    if not any(paper_scraps.FONT_FOLDER.rglob("DejaVuS*.ttf")):
        pytest.skip("the fonts are not installed")
    fitted = trainer(data, 2)
    assert {name: each.shape for name, each in fitted.items()} == {
        name: each.shape for name, each in load_parameters(model).items()
    }
    assert all(np.isfinite(each).all() for each in fitted.values())
