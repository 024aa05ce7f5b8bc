"""The best plans at one site, from cheap to dear, with what each promises and what it would have delivered."""

import math

import numpy as np

from optimodels.kernels.probability.distributions import MEAN, RESCALE, VMR
from solvers.arrays import Floats
from solvers.runtime.compiled import in_slices, kernel

MONEY, PROMISE, BACKORDERS, SQUARES, SHORT_PARTS = range(5)
_LEAST_TAIL = 1e-6
_WIDEST = 32.0  # a lumpier part is counted in packs, so that the work does not follow the size of its batches
_DEEPEST = 1e6  # and so is one with more units in a lead time than can be planned


def replayed_plans(counts: Floats, price: Floats, duals: Floats, demand: Floats, weight: Floats) -> Floats:
    """[figure, dual]: sums over the parts, each stocked until its chance of a shortage is its price times the dual.

    ``counts[part]`` are two negative binomials that add up to its forecast, and ``demand[part]`` is what came in
    each of some lead times, or NaN. The duals must fall.
    """

    def some_parts(start: int, stop: int) -> Floats:
        figures = np.zeros((5, len(duals)))
        _walk(counts[start:stop], price[start:stop], duals, demand[start:stop], weight[start:stop], figures)
        return figures

    return np.sum(in_slices(len(price), some_parts, 1250), axis=0)


@kernel
def _walk(counts: Floats, price: Floats, duals: Floats, demand: Floats, weight: Floats, figures: Floats) -> None:
    for part in range(len(price)):
        pack = max(counts[part, 0, VMR] / _WIDEST, counts[part, 0, MEAN] / _DEEPEST, 1.0)
        first_mean, second_mean = counts[part, 0, MEAN] / pack, counts[part, 1, MEAN] / pack
        first_vmr = max(counts[part, 0, VMR] / pack, 1.0 + 1e-6)
        second_vmr = max(counts[part, 1, VMR] / pack, 1.0 + 1e-6)
        log_scale = -first_mean * math.log(first_vmr) / (first_vmr - 1.0)
        log_scale -= second_mean * math.log(second_vmr) / (second_vmr - 1.0)
        scale = math.exp(log_scale)
        mass = 1.0
        tail = 1.0 - scale
        promise = first_mean + second_mean
        first = second = replayed = 0.0
        stock = 0
        for plan in range(len(duals)):
            before = stock
            while tail > max(price[part] * duals[plan], _LEAST_TAIL) and mass > 0.0:
                promise -= tail
                stock += 1
                first = mass + first * (1.0 - 1.0 / first_vmr)
                second = mass + second * (1.0 - 1.0 / second_vmr)
                mass = (first * (first_mean / first_vmr) + second * (second_mean / second_vmr)) / stock
                if mass > RESCALE:
                    mass, first, second = mass / RESCALE, first / RESCALE, second / RESCALE
                    log_scale += math.log(RESCALE)
                    scale = math.exp(log_scale)
                tail -= mass * scale
            if plan == 0 or (stock > before and replayed > 0.0):
                short = observed = 0.0
                for units in demand[part]:
                    if units >= 0.0:
                        short += max(units - stock * pack, 0.0)
                        observed += 1.0
                replayed = weight[part] * short / observed
            figures[MONEY, plan] += weight[part] * price[part] * stock * pack
            figures[PROMISE, plan] += weight[part] * max(promise, 0.0) * pack
            figures[BACKORDERS, plan] += replayed
            figures[SQUARES, plan] += replayed * replayed
            figures[SHORT_PARTS, plan] += replayed > 0.0
