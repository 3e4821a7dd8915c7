"""Where release 1.0.0 kept the parts of a transform.

A pickle names `sfpure.expansion.transform` before any of the others, which imports this file.
"""

import sys

from sfpure import definition, library
from sfpure.filters import banks

sys.modules.update(
    {
        "sfpure.expansion.axis": library,
        "sfpure.expansion.index": definition,
        "sfpure.expansion.library": library,
        "sfpure.expansion.transform": library,
        "sfpure.filters.butterworth": banks,
        "sfpure.filters.fir": banks,
    }
)
