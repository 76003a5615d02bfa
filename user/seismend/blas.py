"""Keeping BLAS to one thread. More would fight ours, and round differently for each count."""

import os
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def single_threaded_blas() -> AbstractContextManager[object]:
    if all(os.environ.get(name) == "1" for name in VARIABLES):
        return nullcontext()
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
