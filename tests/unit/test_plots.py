import matplotlib as mpl
import numpy as np
import pytest

import afnb
from afnb import plots


def test_drawing_leaves_matplotlibs_settings_alone():
    before = dict(mpl.rcParams.copy())
    _, ax = plots.figure()
    plots.trace(ax, np.zeros(10), 100, label="flat")
    plots.legend(ax)
    assert repr(dict(mpl.rcParams.copy())) == repr(before)


def test_the_style_survives_clearing():
    _, ax = plots.figure()
    ax.clear()
    assert not ax.spines["top"].get_visible()
    assert ax.plot([0, 1])[0].get_color() == plots.COLORS["atrial"]


@pytest.mark.parametrize("name", [r"$\nonsense{$", r"\$a$^$", "_first"])
def test_a_users_name_is_drawn_as_text(name):
    figure, (top, bottom) = plots.figure(2)
    plots.leads(top, afnb.Record(np.zeros(100), 100, [name]))
    plots.trace(bottom, np.zeros(100), 100, label=name, unit=name)
    plots.legend(bottom)
    figure.canvas.draw()  # Mathtext would raise here.
    assert bottom.get_legend().get_texts()[0].get_text().strip().replace(r"\$", "$") == name


@pytest.mark.parametrize("title_first", [True, False])
def test_a_long_legend_lies_between_the_title_and_the_data(title_first):
    figure, ax = plots.figure(size=(4, 3))
    for number in range(5):
        plots.trace(ax, np.zeros(10), 100, label=f"method number {number}")
    steps = [lambda: ax.set(title="Title"), lambda: plots.legend(ax)]
    for step in steps if title_first else reversed(steps):
        step()
    figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.y1 <= box.y0 < box.y1 <= ax.title.get_window_extent().y0
    assert box.x1 <= figure.bbox.x1


def test_a_long_trace_keeps_its_spikes_and_gaps():
    x = np.zeros(1_000_000)
    x[123_456], x[500_000:600_000] = 7, np.nan
    _, ax = plots.figure()
    plots.trace(ax, x, 1000, start=10)
    times, values = ax.lines[0].get_data()
    assert values.size < 20_000
    assert (times[np.nanargmax(values)], np.nanmax(values)) == pytest.approx((133.456, 7), abs=0.3)
    assert np.isnan(values).mean() == pytest.approx(0.1, abs=0.001)


def test_shading_covers_the_true_stretches_to_both_ends():
    _, ax = plots.figure()
    plots.shade(ax, np.array([1, 1, 0, 0, 1], dtype=bool), 10, start=2)
    spans = [path.get_extents().intervalx for path in ax.collections[0].get_paths()]
    np.testing.assert_allclose(spans, [[2, 2.2], [2.4, 2.5]])
    with pytest.raises(afnb.AfnbError, match="truth value"):
        plots.shade(ax, [3, 40], 10)


def test_a_spectrum_names_its_peak_or_says_that_it_has_none():
    frequencies = np.arange(0, 20, 0.5)
    _, ax = plots.figure()
    plots.spectrum(ax, afnb.Spectrum(frequencies, np.exp(-abs(frequencies - 6.5))), label="a")
    plots.spectrum(ax, afnb.Spectrum(frequencies, 0 * frequencies), label="b", normalize=True)
    assert ax.get_legend_handles_labels()[1] == ["a: 6.50 Hz", "b: no peak"]
    assert ax.lines[1].get_xydata().tolist() == [[6.5, 1.0]]


def test_leads_may_be_flat_or_missing():
    figure, ax = plots.figure()
    plots.leads(ax, afnb.Record([np.zeros(50), np.full(50, np.nan)], 100, calibrated=False))
    figure.canvas.draw()
    assert ax.texts[0].get_text() == "1 units"
