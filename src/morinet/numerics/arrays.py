"""The types of the arrays that morinet passes around."""

from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = NDArray[Any]  # real or complex, as the input decides
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Numbers | sp.csr_array  # dense where it is small, and sparse where it is large

TINY = 1e-300  # stands in for a divisor that is zero, and is too small to change any other
