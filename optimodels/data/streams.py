"""How lumpy each part's removals are, as ``streams[part, ORDINARY | SURPRISE, SHARE | VMR]``.

A stream is a share of the removals, in logarithmic batches with a variance of ``vmr`` times the mean. Only a forecast
from a history has surprises: rare batches that are far larger than the part's others.
"""

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats

ORDINARY, SURPRISE = range(2)
SHARE, VMR = range(2)


def streams_of(vmr: ArrayLike, surprise_share: ArrayLike = 0.0, surprise_vmr: ArrayLike = 1.0) -> Floats:
    streams = np.empty((np.size(vmr), 2, 2))
    streams[:, SURPRISE, SHARE] = surprise_share
    streams[:, ORDINARY, SHARE] = 1 - streams[:, SURPRISE, SHARE]
    streams[:, ORDINARY, VMR] = vmr
    streams[:, SURPRISE, VMR] = np.where(np.greater(surprise_share, 0), surprise_vmr, 1.0)
    return streams


def overall_vmr(streams: Floats) -> Floats:
    return 1 + (streams[..., SHARE] * (streams[..., VMR] - 1)).sum(axis=1)
