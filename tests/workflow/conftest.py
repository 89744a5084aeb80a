import os

import pytest

from tests import slurm as daemons


@pytest.fixture(scope="session")
def slurm():
    if not daemons.is_available():
        reason = "needs root, and Debian's slurm-wlm and munge"
        (pytest.fail if os.environ.get("HTA_REQUIRE_SYSTEM_TESTS") else pytest.skip)(reason)
    with daemons.running() as cluster:
        yield cluster
