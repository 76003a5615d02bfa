"""Naming the files that are mistaken for SEG-Y."""

_SIGNATURES = {
    b"\x1f\x8b\x08": "compressed with gzip; unpack it",
    b"BZh": "compressed with bzip2; unpack it",
    b"\xfd7zXZ": "compressed with xz; unpack it",
    b"PK\x03\x04": "a zip archive; unpack it",
    b"\x55\x3a": "SEG-2; convert it to SEG-Y",
    b"\x3a\x55": "SEG-2; convert it to SEG-Y",
    b"\x89HDF": "HDF5; convert it to SEG-Y",
}
_SEGD_FORMATS = ("15", "22", "24", "36", "38", "42", "44", "48", "58", "80")  # in decimal digits


def what_it_is(start: bytes) -> str | None:
    """From a file's first bytes, its format and what to do; None if that is not known."""
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    code = start[2:4].hex()
    if start[4:6] == b"SD" or (code[:2] in ("80", "90") and code[2:] in _SEGD_FORMATS):
        return "SEG-D; convert it to SEG-Y"
    if b"data_format=" in start and b"n1=" in start:
        return "RSF; give it on stdin, with its headers as tfile="
    return None
