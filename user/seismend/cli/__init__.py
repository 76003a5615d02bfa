"""What the programs share: arguments, self-documentation, files and faults.

Importing this package prepares the process, which has to happen before NumPy is loaded.
"""

import os

from seismend.parallel import BLAS_VARIABLES

os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))
