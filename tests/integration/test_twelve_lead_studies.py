"""ICA-SOBI and the compressed spectrum: their accuracy, their scenes, and what the notes claim."""

import numpy as np
import pytest

import afnb
from afnb.studies import compressed, sobi


def figures(study):
    return afnb.reproduce(study, stored=True).summary.set_index("quantity").reproduced


def readings(study):
    return afnb.studies.sensitivity(study, stored=True).set_index(["choice", "reading"])


def scene(study, name, **more):
    live = afnb.explore(study).set(scene=name)
    return (live.set(**more) if more else live).result


def test_both_methods_find_the_simulated_frequency_nine_times_in_ten():
    errors = []
    for seed in range(1000, 1040):  # None of these had a part in any choice.
        low, high = [4, 0.015, 0.005, 60], [9, 0.06, 0.02, 125]
        frequency, amplitude, noise, heart_rate = np.random.default_rng(seed).uniform(low, high)
        record = afnb.simulate(
            seed=seed,
            frequency=frequency,
            amplitude=amplitude,
            noise=noise,
            heart_rate=heart_rate,
            ectopic=0.06 * (seed % 3 == 0),
            duration=30,
        ).record
        by_sobi = sobi.second_stage(sobi.first_stage(record)).sobi_spectrum.peak()
        by_sum = afnb.compressed_spectrum(record.pick("V1").signal[0], record.fs).peak()
        errors.append([by_sobi - frequency, by_sum - frequency])
    assert (np.mean(np.abs(errors) <= 0.5, axis=0) >= 0.9).all()


def test_the_sobi_notes_hold():
    records, table = afnb.reproduce("sobi", stored=True).records, readings("sobi")
    assert records.label.value_counts().to_dict() == {"AF": 40, "flutter": 3}
    assert (
        records[["sobi_concentration", "all_concentration"]].max(axis=1) <= records.ceiling
    ).all()
    assert figures("sobi")["AF: ceiling on the concentration (%)"] < 53.7
    assert 0.4 < (records.kept <= 1).mean() < 0.6
    ours, twelve = table.loc["All", "ours"], table.loc["Components", "12"]
    unlimited = table.loc["Kurtosis threshold", "none"]
    assert unlimited["improved (%)"] == 100
    assert unlimited["near reference (%)"] < ours["near reference (%)"] + 15
    assert twelve["improved (%)"] > ours["improved (%)"]
    assert twelve["AF ICA (%)"] < ours["AF ICA (%)"]
    short, long = table.loc["Record length", "5 s"], table.loc["Record length", "30 s"]
    assert short["AF ceiling (%)"] > long["AF ceiling (%)"]
    assert short["near reference (%)"] < long["near reference (%)"]


def test_the_compressed_notes_hold():
    ours = figures("compressed-spectrum")
    assert ours["Compressed spectrum: NMSE (%)"] > ours["Amplitude spectrum: NMSE (%)"]
    tilted = ours["Tilted compressed spectrum: NMSE (%)"]
    assert tilted < ours["Tilted amplitude spectrum: NMSE (%)"] / 3
    variant = ours["Our variant on CPSC, held out: NMSE (%)"]
    assert 1 < variant < ours["The paper's recipe on CPSC: NMSE (%)"] / 2
    assert ours["Our variant without its harmonics on CPSC: NMSE (%)"] < 1.1 * variant
    assert ours["Our variant on CPSC, held out: half (count)"] <= 2
    assert 0.5 < ours["Always answering the mean on CPSC: NMSE (%)"] / variant < 1.5
    assert ours["Subtracting the mean beat on CPSC: NMSE (%)"] > 0.5
    table = readings("compressed-spectrum")
    assert table.loc["Paper, band", "5 to 12 Hz"].half <= 1
    ours, tilted = table.loc["Variant", "ours"], table.loc["Paper, tilt", "1"]
    assert tilted["CPSC NMSE (%)"] < ours["CPSC NMSE (%)"]
    assert tilted["within 0.5 Hz"] < ours["within 0.5 Hz"]
    assert tilted["simulated NMSE (%)"] > ours["simulated NMSE (%)"]


@pytest.mark.recordings
def test_the_sobi_scenes_make_their_points():
    def gain(result):
        spectra = result.extraction.sobi_spectrum, result.extraction.ica_spectrum
        return spectra[0].concentration() - spectra[1].concentration()

    assert gain(scene("sobi", "sobi-helps")) > 0.1
    assert "Only one" in scene("sobi", "one-source").sentence
    assert "No source" in scene("sobi", "lost-atria").sentence
    found = scene("sobi", "lost-atria", threshold=30).extraction.sobi_spectrum
    wanted = compressed.reference(afnb.datasets.load("ludb", "101")).peak()
    assert found.peak() == pytest.approx(wanted, abs=0.3)
    assert found.concentration() > 0.5
    assert scene("sobi", "lost-atria").extraction.sobi_spectrum.concentration() < 0.2
    assert gain(scene("sobi", "rounding-noise")) > 0.1
    assert gain(scene("sobi", "rounding-noise", components=8)) < 0.03


@pytest.mark.recordings
@pytest.mark.parametrize(
    ("name", "more", "ratio"),
    [
        ("harmonic-wins", {}, 2),
        ("harmonic-wins", {"harmonics": 3}, 1),
        ("halving", {}, 0.5),
        ("our-variant", {}, 1),
        ("level-floor", {}, 1),
        ("no-truncation", {}, 0.75),
        ("no-truncation", {"truncation": "fold", "level": 1}, 1),
    ],
)
def test_the_compressed_scenes_make_their_points(name, more, ratio):
    result = scene("compressed-spectrum", name, **more)
    assert result.spectrum.peak() / result.reference.peak() == pytest.approx(ratio, rel=0.08)
