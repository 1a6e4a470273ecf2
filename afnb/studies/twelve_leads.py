"""The public 12-lead recordings that stand in for two papers' private ones."""

from dataclasses import dataclass

from afnb import datasets
from afnb.arrays import Floats
from afnb.atrial.cancel import cancel_qrst
from afnb.beats.detect import Beats, as_beats
from afnb.record import Record, as_record
from afnb.spectra.compressed import amplitude_spectrum
from afnb.spectra.spectrum import Spectrum

DATASETS = ("cpsc2018", "ludb")
CREDIT = "; ".join(datasets.credit(dataset) for dataset in DATASETS)


@dataclass(frozen=True)
class Case:
    """A recording of AF or flutter."""

    dataset: str
    label: str
    record: Record

    @property
    def facts(self) -> dict[str, str | float]:
        """The first columns of a table with one row per record."""
        return {
            "record": self.record.name,
            "dataset": self.dataset,
            "label": self.label,
            "duration": self.record.duration,
        }


def cases() -> list[Case]:
    """All 43 of them."""
    return [
        Case(dataset, entry.label, datasets.load(dataset, entry.record))
        for dataset in DATASETS
        for entry in datasets.catalog(dataset).itertuples()
        if entry.label != "sinus"
    ]


def reference(record: Record, lead: str = "V1") -> Spectrum:
    """The amplitude spectrum of one lead after spatiotemporal QRST cancellation.

    The beats are found in all leads. As in Stridh and Sörnmo's paper, V1 to V3 are cancelled
    together; for any other lead, all leads are. The filter and the windows are those of
    `afnb.compressed_spectrum`.

    Examples
    --------
    >>> record = afnb.simulate(frequency=7, duration=20).record
    >>> round(afnb.studies.compressed.reference(record).peak())
    7
    """
    return amplitude_spectrum(atrial_lead(record, lead), record.fs)


def atrial_lead(record: Record, lead: str = "V1", beats: Beats | None = None) -> Floats:
    """The signal behind `reference`."""
    record = as_record(record)
    (lead,) = record.pick(lead).leads
    beats = as_beats(beats, record)
    trio = [name for name in ("V1", "V2", "V3") if name in record.leads]
    together = record.pick(*trio) if lead in trio else record
    atrial: Floats = cancel_qrst(together, beats, method="spatiotemporal").pick(lead).signal[0]
    return atrial
