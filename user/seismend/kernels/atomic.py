"""What kernels on different threads need to work together. They run only compiled.

Addresses are whole numbers, and words have 64 bits. Every thread sees these in one order.
"""


def add(address: int, amount: int) -> int:
    """Add to a word, and return what it was."""
    raise NotImplementedError


def peek(address: int) -> int:
    raise NotImplementedError


def call(function: int, argument: int) -> None:
    """Call a C function of one pointer."""
    raise NotImplementedError
