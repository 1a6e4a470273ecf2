"""A whole ECG: atria, ventricles and noise added up."""

from dataclasses import dataclass

import numpy as np

from afnb.arrays import Bools, Floats, Ints, as_integer, as_number
from afnb.errors import AfnbError
from afnb.record import Record
from afnb.simulation.atria import f_waves, p_waves
from afnb.simulation.body import interference, lead_names
from afnb.simulation.ventricles import premature, qrst, rr_intervals

RHYTHMS = {"af": "AF", "flutter": "flutter", "sinus": "sinus rhythm"}
MOST_SAMPLES = 150_000_000  # in all leads together: a day of twelve leads at 128 Hz


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A simulated recording, and the truth about it.

    Attributes
    ----------
    record : Record
        What electrodes would record: `atrial` plus `ventricular` plus noise and wander.
    atrial, ventricular : Record
        The two parts alone.
    beats : ndarray of int
        The sample of each R peak.
    ectopic : ndarray of bool
        Which beats are ventricular ectopic beats.
    frequency : float
        The fibrillatory or flutter frequency in hertz. NaN in sinus rhythm.
    """

    record: Record
    atrial: Record
    ventricular: Record
    beats: Ints
    ectopic: Bools
    frequency: float

    def __repr__(self) -> str:
        waves = "P waves" if np.isnan(self.frequency) else f"atrial waves at {self.frequency:g} Hz"
        return f"<Simulation: {self.beats.size} beats and {waves} in {self.record!r}>"


def simulate(
    *,
    seed: int = 0,
    rhythm: str = "af",
    frequency: float = 6.0,
    amplitude: float = 0.04,
    noise: float = 0.01,
    ectopic: float = 0.0,
    heart_rate: float = 90,
    duration: float = 60,
    fs: float = 500,
    n_leads: int = 12,
) -> Simulation:
    """Simulate an ECG of atrial fibrillation, atrial flutter or sinus rhythm.

    Parameters
    ----------
    seed : int
        Picks the person: the shapes of the waves and every random draw. The other arguments leave
        the person the same, so one condition can be changed at a time.
    rhythm : {"af", "flutter", "sinus"}
        AF has irregular beats. In flutter each beat follows a flutter wave, so the beats are
        regular if ``60 * frequency / heart_rate`` is a whole number.
    frequency : float
        Of the f-waves or flutter waves, in hertz. They waver around it. Unused in sinus rhythm.
    amplitude : float
        Their RMS in V1, in millivolts. Unused in sinus rhythm, whose P waves have a normal size.
    noise : float
        RMS of the white noise in millivolts. Baseline wander five times as large comes with it.
    ectopic : float
        The share of the beats, 0 to 1, that start early in the ventricles.
    heart_rate : float
        The mean rate, 20 to 220 beats per minute.
    duration : float
        Seconds.
    fs : float
        Sampling rate in hertz.
    n_leads : int
        1 gives V1, 2 give II and V1, and 12 give the standard leads, which have rank 8.

    Returns
    -------
    Simulation

    Notes
    -----
    The beats are sums of Gaussian bumps that vary with breathing, with the RR interval and by
    chance. Real beats are less smooth and vary more, so methods do better here than on patients.

    Examples
    --------
    >>> truth = afnb.simulate(frequency=5.5, duration=10, n_leads=2)
    >>> truth.record.leads, truth.frequency
    (('II', 'V1'), 5.5)
    """
    seed = as_integer(seed, "seed", 0)
    if not isinstance(rhythm, str) or rhythm not in RHYTHMS:
        raise AfnbError(f"rhythm is {rhythm!r}. Pass 'af', 'flutter' or 'sinus'.")
    frequency = as_number(frequency, "frequency (Hz)", 1, 20)
    amplitude = as_number(amplitude, "amplitude (mV)", 0, 5)
    noise = as_number(noise, "noise (mV)", 0, 5)
    ectopic = as_number(ectopic, "ectopic (a share)", 0, 1)
    heart_rate = as_number(heart_rate, "heart_rate (beats per minute)", 20, 220)
    duration = as_number(duration, "duration (s)", 0.5)
    fs = as_number(fs, "fs (Hz)", 50, 20_000)
    leads = lead_names(as_integer(n_leads, "n_leads", 1, 12))
    if duration * fs * len(leads) > MOST_SAMPLES:
        raise AfnbError(
            f"That would be more than {MOST_SAMPLES:,} samples. "
            "Pass a shorter duration, a lower fs or fewer leads."
        )
    if rhythm == "flutter" and heart_rate > 60 * frequency:
        raise AfnbError(
            "In flutter the ventricles cannot beat faster than the atria. "
            f"Pass a heart_rate of at most {60 * frequency:g}, or a higher frequency."
        )

    timing, early, ventricles, atria, skin = np.random.default_rng(seed).spawn(5)
    times = np.arange(round(duration * fs), dtype=float) / fs
    count = int(2 * duration * heart_rate / 60) + 10  # enough even if every interval is short
    rr = rr_intervals(timing, count, rhythm=rhythm, heart_rate=heart_rate, frequency=frequency)
    due = 0.3 + np.cumsum(rr) - rr[0]
    due = due[due < duration - 0.1]
    beats, is_ectopic = premature(early, due, ectopic)

    ventricular = qrst(ventricles, times.size, fs, leads, beats, is_ectopic)
    if rhythm == "sinus":
        atrial, frequency = p_waves(atria, times.size, fs, leads, due, heart_rate), np.nan
    else:
        flutter = rhythm == "flutter"
        atrial = f_waves(
            atria, times, leads, frequency=frequency, amplitude=amplitude, flutter=flutter
        )
    ecg = ventricular + atrial + noise * interference(skin, times, leads)

    def record(signal: Floats, part: str = "") -> Record:
        name = f"simulated {RHYTHMS[rhythm]} {seed}{part}"
        return Record(signal, fs, leads, name, source="simulated")

    return Simulation(
        record=record(ecg),
        atrial=record(atrial, ", atrial part"),
        ventricular=record(ventricular, ", ventricular part"),
        beats=np.rint(beats * fs).astype(np.intp),
        ectopic=is_ectopic,
        frequency=frequency,
    )
