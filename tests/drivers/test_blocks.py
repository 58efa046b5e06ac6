import struct

import numpy as np
import pytest

from specmask.drivers.blocks import decode_levels
from specmask.errors import InstrumentError

LEVELS = np.random.default_rng(1).normal(-80, 5, 601).astype(np.float32)


def block(payload, digits=9):
    return f"#{digits}{len(payload):0{digits}d}".encode() + payload


@pytest.mark.parametrize(
    ("reply", "encoding"),
    [
        (b"-13.5,-71.25,-90\n", "ascii"),
        (b"-13.5,-71.25,-90,\n", "ascii"),
        (b"\0-13.5,-71.25,-90,\0\r\n", "ascii"),
        (block(b" -1.350000e+01, -7.125000e+01, -9.000000e+01") + b"\n", "ascii"),
        (block(struct.pack("<3f", -13.5, -71.25, -90), 2), "float32-little"),
        (b"\n" + block(struct.pack(">3f", -13.5, -71.25, -90)) + b"\n", "float32-big"),
    ],
)
def test_each_familys_framing(reply, encoding):
    assert decode_levels(reply, encoding).tolist() == [-13.5, -71.25, -90]


def test_a_block_that_ends_in_a_line_feed_byte_keeps_it():
    payload = b"\xc2\x8e\x80\x0a" * 3
    assert decode_levels(block(payload), "float32-big").tolist() == list(struct.unpack(">3f", payload))


@pytest.mark.parametrize(("sent", "encoding"), [(">f4", "float32-little"), ("<f4", "float32-big")])
def test_the_other_byte_order_is_recognised(sent, encoding):
    assert np.array_equal(decode_levels(block(LEVELS.astype(sent).tobytes()), encoding), LEVELS)


def test_no_valid_trace():
    assert len(decode_levels(b"#0\n", "float32-little")) == 0


@pytest.mark.parametrize(
    ("reply", "encoding", "cause"),
    [
        (block(LEVELS.astype("<f8").tobytes()), "float32-little", "either byte order"),
        (block(np.random.default_rng(2).bytes(2404)), "float32-big", "either byte order"),
        (block(LEVELS.astype("<f8").tobytes() + b"\0\0"), "float32-little", "32-bit"),
        (block(LEVELS.tobytes())[:-40], "float32-little", "announces 2404 bytes and has 2364"),
        (block(LEVELS.tobytes()) + b"more", "float32-little", "announces"),
        (b"#x12", "float32-little", "header"),
        (b"-10,-20", "float32-little", "not a binary block"),
        (block(LEVELS.tobytes()), "ascii", "not a list of numbers"),
        (b"", "ascii", "not a list of numbers"),
    ],
)
def test_corruption_is_an_error_and_never_numbers(reply, encoding, cause):
    with pytest.raises(InstrumentError, match=cause):
        decode_levels(reply, encoding)
