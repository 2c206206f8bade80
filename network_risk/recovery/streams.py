"""Random numbers that depend only on the seed, an id, the realization and their purpose.

So results do not depend on row order, batches or workers, and scenarios and retrofit options use common
random numbers.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from scipy.special import ndtri

from network_risk._core.arrays import Floats, Ints
from network_risk.recovery._settings import SimulationSettings


class Purpose(IntEnum):
    """What a number decides. Each purpose has a stream of its own."""

    CAPACITY = 0
    DURATION = 1
    IDLE = 2
    RESIDUAL = 3
    SHAPLEY = 4
    SURVEY = 5
    WASHOUT = 6
    SHAKING = 7


_PURPOSES = np.uint64(8)  # raising it would change every result; give a new purpose keys of its own


def stream_keys(ids: Iterable[str], seed: int) -> Ints:
    """A 64-bit key for each id."""
    digests = (hashlib.blake2b(f"{seed}:{name}".encode(), digest_size=8).digest() for name in ids)
    return np.frombuffer(b"".join(digests), dtype="<u8")


def shared_key(seed: int) -> Ints:
    """The key of what a realization's bridges and roads have in common."""
    return stream_keys(["\0"], seed)


def uniforms(keys: Ints, realizations: Ints, purpose: Purpose) -> Floats:
    """SplitMix64 (Steele, Lea and Flood 2014) at a counter, in (0, 1). The arguments broadcast."""
    counter = realizations.astype(np.uint64) * _PURPOSES + np.uint64(purpose + 1)
    bits = keys + counter * np.uint64(0x9E3779B97F4A7C15)
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(multiplier)
    bits ^= bits >> np.uint64(31)
    bits >>= np.uint64(12)
    return (bits.view(np.int64) + 0.5) * 2.0**-52


def normals(keys: Ints, realizations: Ints, purpose: Purpose) -> Floats:
    """Standard normal numbers, (realization, key)."""
    return ndtri(uniforms(keys, realizations[:, None], purpose))


def capacities(
    keys: Ints, twin_keys: Ints, realizations: Ints, purpose: Purpose, settings: SimulationSettings
) -> Floats:
    """Standard normal, (realization, key), with one factor common to all and one to twins."""
    own = normals(keys, realizations, purpose)
    if (twins := np.flatnonzero(twin_keys != keys)).size:
        shared, weight = normals(twin_keys[twins], realizations, purpose), settings.twin_correlation
        own[:, twins] = weight * shared + np.sqrt(1 - weight**2) * own[:, twins]
    own *= np.sqrt(1 - settings.correlation)
    own += np.sqrt(settings.correlation) * normals(shared_key(settings.seed), realizations, purpose)
    return own
