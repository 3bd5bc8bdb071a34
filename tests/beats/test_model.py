import numpy as np

from ecgviewer import analyse, open_record
from ecgviewer.beats.model.fits import AMPLITUDE, POSITION
from ecgviewer.beats.model.fitting import fit_beats
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.records.built_in import demo_record
from ecgviewer.review.cleaned_traces import CleanedTraces
from tests.builders import synthetic

WAVES = np.array(
    [
        [0.15, -0.16, 0.02, 0.03],
        [-0.2, -0.035, 0.008, 0.006],
        [1.2, 0, 0.009, 0.011],
        [-0.4, 0.04, 0.007, 0.012],
        [0.35, 0.26, 0.07, 0.04],
    ]
)


def fits_and_labels(record):
    beats = analyse(record).beats
    fits = CleanedTraces(record, Cleaning(denoise="none")).fits(0, 0, record.samples, beats)
    assert len(fits) >= 0.995 * len(beats)
    return fits, beats.label[np.searchsorted(beats.sample, fits.sample)]


def test_known_parameters_are_recovered():
    time_s = np.arange(1000) / 1000 - 0.45
    signal = 0.3 + sum(
        a * np.exp(-0.5 * ((time_s - at) / np.where(time_s < at, left, right)) ** 2) for a, at, left, right in WAVES
    )
    marks = {"p_on": 240, "p_peak": 295, "p_off": 360, "qrs_on": 390, "qrs_off": 525, "t_peak": 700, "t_off": 800}
    beat = unclassed_beats(np.array([450]), {name: np.array([at]) for name, at in marks.items()})
    fits = fit_beats(signal, 1000.0, beat)
    assert fits.r_squared[0] > 0.9999
    np.testing.assert_allclose(fits.waves[0], WAVES, atol=0.004)
    assert fit_beats(-signal, 1000.0, beat).r_squared[0] > 0.98
    np.testing.assert_allclose(fits.curves(0, 1000.0).sum(axis=0) + fits.level_mv[0], signal, atol=0.01)


def test_wide_inverted_beats_are_fitted_and_given_no_p_wave():
    fits, labels = fits_and_labels(synthetic(ventricular_share=0.2).record)
    assert np.median(fits.r_squared[labels == "V"]) > 0.97
    assert (fits.waves[labels == "V", 0, 0] == 0).all()


def test_the_demos_beats_fit_with_their_waves_in_order():
    fits, labels = fits_and_labels(demo_record())
    assert min(np.median(fits.r_squared[labels == label]) for label in "NV") > 0.97
    assert (np.diff(fits.waves[:, :, POSITION], axis=1) >= 0).all()


def test_median_fit_on_mitdb_100(data):
    fits, labels = fits_and_labels(open_record(data / "mitdb/100"))
    assert np.median(fits.r_squared[labels == "N"]) >= 0.97


def test_the_waves_are_true_to_their_names_and_fit_as_well_as_free_ones():
    record = demo_record()
    beats = analyse(record).beats
    for sign in (1, -1):
        signal = sign * record.read(0, 60 * 360)[0]
        named, free = (fit_beats(signal, 360.0, beats.excerpt(0, 60 * 360), each) for each in (True, False))
        assert (named.waves[:, 1:4, AMPLITUDE] * [-1, 1, -1] >= 0).all()
        assert (free.waves[:, 1:4, AMPLITUDE] * [-1, 1, -1] < 0).any()
        assert np.median(named.r_squared) > np.median(free.r_squared) - 0.005
