import numpy as np
import pytest

import afnb
from afnb import plots
from afnb.studies import missing_data


def test_nothing_of_a_removed_beat_reaches_the_series():
    record = afnb.simulate(duration=10, fs=128, n_leads=1).record
    beats = afnb.detect_beats(record)
    mask = afnb.tq_mask(record, beats)
    spoilt = afnb.Record(np.where(mask, record.signal, 50), record.fs)
    series = missing_data.tq_series(record, beats).signal
    np.testing.assert_array_equal(missing_data.tq_series(spoilt, beats).signal, series)
    np.testing.assert_array_equal(np.isfinite(series[0]), mask)


@pytest.mark.parametrize("frequency", [4.5, 8.0])
def test_both_methods_find_a_simulated_frequency(frequency):
    record = afnb.simulate(frequency=frequency, duration=30, fs=128, n_leads=1).record
    x = missing_data.tq_series(record).signal[0]
    assert afnb.lomb_spectrum(x, 128).peak() == pytest.approx(frequency, abs=0.3)
    assert afnb.issa_spectrum(x, 128).peak() == pytest.approx(frequency, abs=0.3)


@pytest.mark.parametrize(("edges", "label"), [(True, "Lomb: 3.00 Hz"), (False, "Lomb: no peak")])
def test_the_picture_names_the_frequency_by_the_chosen_rule(edges, label):
    f = np.arange(200) / 10
    _, ax = plots.figure()
    plots.missing_data.spectra(ax, lomb=afnb.Spectrum(f, 1 / (1 + f)), truth=6, edges=edges)
    assert ax.get_legend_handles_labels()[1] == [label, "Truth: 6.00 Hz"]
