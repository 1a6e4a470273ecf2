"""However a valid file is cut or changed, reading gives a Record or an AfnbError."""

import warnings

import pytest
from ecg_files import PATIENT, WRITERS
from hypothesis import given, settings
from hypothesis import strategies as st

import afnb

# Most of what a reader interprets stands near a file's start, or its end.
places = st.integers(-200, 600) | st.integers(0, 10**6)
pieces = st.binary(max_size=4) | st.sampled_from(
    [b"\xff\xff\xff\x7f", b"\0\0\0\0", b"-1", b"99999999", b"nan", b"1e308", b"\n", b",", b'"']
)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file(kind, tmp_path):
    path = WRITERS[kind](tmp_path)
    original = path.read_bytes()

    @settings(max_examples=150)
    @given(st.lists(st.tuples(places, pieces, st.booleans()), max_size=3), st.none() | places)
    def check(changes, cut):
        data = bytearray(original)
        for place, piece, insert in changes:
            place %= len(data)
            data[place : place + (0 if insert else len(piece))] = piece
        path.write_bytes(data if cut is None else data[: cut % len(data)])
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                result = afnb.read(path)
            except afnb.AfnbError as error:
                result = error
        assert isinstance(result, afnb.Record) or path.name in str(result)
        assert PATIENT not in repr(result)
        assert not [w.message for w in caught if w.category in (RuntimeWarning, UserWarning)]

    check()
