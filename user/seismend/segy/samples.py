"""SEG-Y's formats of samples, to and from single precision."""

import numpy as np

from seismend.arrays import Array, Floats
from seismend.errors import SeismendError

IBM, IEEE = 1, 5
FORMATS = {"ieee": IEEE, "ibm": IBM}
_TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"}
_TYPES |= {10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
WIDTHS = {code: int(kind[1]) for code, kind in _TYPES.items()}

# An IBM float is a sign, seven bits for a power of 16, and 24 for a fraction, normalised or not.
_IBM_FACTORS = np.outer([1, -1], 16.0 ** (np.arange(128) - 64 - 6)).ravel()


def decoded(raw: Array, code: int, order: str) -> Array:
    """From bytes, with a row a trace, to the numbers that they hold. `order` is < or >."""
    kind = _TYPES[code]
    if WIDTHS[code] == 3:
        parts = raw.reshape(len(raw), -1, 3)[..., :: 1 if order == ">" else -1].astype(np.int32)
        values = parts[..., 0] << 16 | parts[..., 1] << 8 | parts[..., 2]
        return np.asarray(values - (values >> 23 << 24) if kind == "i3" else values)
    values = np.ascontiguousarray(raw).view(order + kind).astype(kind, copy=False)
    return np.asarray((values & 0xFFFFFF) * _IBM_FACTORS[values >> 24] if code == IBM else values)


def encoded(samples: Floats, code: int, order: str) -> Array:
    if code == IEEE:
        return np.ascontiguousarray(samples, order + "f4").view(np.uint8)
    if not np.isfinite(samples).all():
        raise SeismendError("IBM floats cannot hold NaN or infinity; give format=ieee")
    fraction, twos = np.frexp(np.abs(samples))
    sixteens = -(-twos // 4)
    digits = np.rint(np.ldexp(fraction, 24 + twos - 4 * sixteens)).astype(np.uint32)
    exponent = np.where(digits > 0, sixteens + 64, 0) + 128 * np.signbit(samples)
    return np.asarray(exponent.astype(np.uint32) << 24 | digits, order + "u4").view(np.uint8)
