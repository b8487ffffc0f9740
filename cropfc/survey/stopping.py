"""The bias of House's stopping rule: go through the block until four plants have kernels.

The last plant examined then always has kernels, so the plain share runs high. Leaving that plant
out gives the unbiased (k - 1) / (n - 1) of Haldane (1945), also where a block can run out first
(Girshick, Mosteller and Savage, 1946).
"""

from __future__ import annotations

import numpy as np

from cropfc.basics.arrays import Array, numbered

OVERSHOOT = 0.02  # the share of samples that may go past the rule, by slips in the field


def stopping_bias(
    visit: Array, unit: Array, judged: Array, bearing: Array, weighed: Array
) -> Array:
    """For each visit, its plain share with grain less the unbiased one. The arrays are by plant.

    It is zero throughout unless the samples show that they were stopped by such a rule.
    """
    sample, first = numbered([visit, unit])
    owner, visits = visit[first], int(visit.max(initial=-1)) + 1
    n, k = np.bincount(sample, judged), np.bincount(sample, judged & bearing)
    # Plants measured only in the field are outside the rule, which may count the weighed alone.
    for counted in (bearing, weighed) if (n > k).any() else ():
        found = np.bincount(sample, counted)
        if (stopped := _stopped(found, n - k)) is not None:
            break
    else:
        return np.zeros(visits)
    # The last plant may be one of those too young to judge.
    last = np.where(stopped, np.bincount(sample, judged & counted) / found, 0)
    usable = n > last
    unbiased = np.bincount(owner, np.where(usable, (k - last) / (n - last), 0)) / np.bincount(
        owner, usable
    )
    plain = np.bincount(owner, k) / np.bincount(owner, n)
    return np.where(np.bincount(owner, stopped & usable) > 0, plain - unbiased, 0)


def _stopped(found: Array, barren: Array) -> Array | None:
    """The samples that reached the rule's number; None if there is no sign of a rule.

    Under a rule, hardly any sample passes the commonest count of plants with kernels, and samples
    reach that count despite barren plants. Samples of a fixed size fall short of it by each one.
    """
    tally = np.bincount(found.astype(int), minlength=3)
    rule = 2 + int(tally[2:].argmax())
    stopped = found == rule
    despite = barren[stopped]
    if (found > rule).mean() > OVERSHOOT or not (despite > 0).any() or not (despite == 0).any():
        return None
    return stopped
