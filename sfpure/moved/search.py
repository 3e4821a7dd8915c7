"""Where release 1.0.0 kept `Basis`."""

import sys

from sfpure import basis

sys.modules["sfpure.search.basis"] = basis
