import os

import pytest

from tests.laws.towns import Town

# Between them these have every hazard, and damage to bridges, to roads and to both.
QUICK_SEEDS = (0, 1, 2, 3)


def seeds():
    """`NETWORK_RISK_TOWNS=200` tests the laws on that many towns, and `NETWORK_RISK_TOWNS=40:60` on those."""
    wanted = os.environ.get("NETWORK_RISK_TOWNS")
    return range(*map(int, wanted.split(":"))) if wanted else QUICK_SEEDS


@pytest.fixture(scope="module", params=seeds(), ids="town {}".format)
def town(request, tmp_path_factory):
    return Town(tmp_path_factory.mktemp("town"), request.param)


@pytest.fixture(scope="module")
def baseline(town):
    """The town under its three maps."""
    return town.run(town.curve())
