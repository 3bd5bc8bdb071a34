import numpy as np
import pytest

from ecgviewer.paper.limb_mending import mend_limb_leads
from ecgviewer.records.leads import TWELVE_LEADS
from tests.paper.pages import FS, heart


def _limbs(count):
    """Return the leads, each on its own baseline, with no doubts, and the samples around the tallest R wave of II."""
    leads_mv = {name: heart(4)[name] + 0.1 * row for row, name in enumerate(TWELVE_LEADS[:count])}
    tip = 500 + int(np.argmax(leads_mv["II"][500:1500]))
    return leads_mv, {name: np.zeros(4 * FS, bool) for name in leads_mv}, slice(tip - 10, tip + 10)


def test_a_lost_qrs_is_filled_from_the_other_two_leads():
    leads_mv, doubtful, qrs = _limbs(3)
    true_mv = leads_mv["II"].copy()
    leads_mv["II"][qrs], doubtful["II"][qrs] = np.nan, True
    assert mend_limb_leads(leads_mv, doubtful, FS)["II"] == pytest.approx(true_mv, abs=0.02)


def test_among_six_a_clipped_tip_is_found_unaided():
    leads_mv, doubtful, qrs = _limbs(6)
    true_mv = {name: lead.copy() for name, lead in leads_mv.items()}
    leads_mv["II"][qrs] = np.minimum(leads_mv["II"][qrs], 0.5 * leads_mv["II"].max())
    clipped_mv = np.max(true_mv["II"] - leads_mv["II"])
    for name, mended_mv in mend_limb_leads(leads_mv, doubtful, FS).items():
        assert np.abs(mended_mv - true_mv[name]).max() < 0.25 * clipped_mv


def test_leads_that_are_not_what_they_are_named_are_left_alone():
    leads_mv, doubtful, _ = _limbs(3)
    leads_mv["II"] = -leads_mv["II"]
    for name, mended_mv in mend_limb_leads(leads_mv, doubtful, FS).items():
        assert np.array_equal(mended_mv, leads_mv[name])
