"""What the programs share: arguments, self-documentation, files and faults.

Importing this package prepares the process, which has to happen before NumPy is loaded.
"""

import os
import sys

from seismend.parallel import BLAS_VARIABLES

if "numpy" not in sys.modules:
    os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))
