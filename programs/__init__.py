"""One thin main for each program. Installed as `seismend.programs`.

In a program's own process, importing this package prepares it. That must come before NumPy loads.
"""

import gc
import os
import signal
import sys

if os.path.basename(sys.argv[0]).startswith("sfmend") and "numpy" not in sys.modules:
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    gc.set_threshold(100_000)  # imports make a great many objects, all of them here to stay
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback while modules load
