import os
import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

from csched.cli import main
from tests.support import Tally

# A shell starts its background jobs with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

# CSCHED_EXAMPLES asks for a longer run on fresh examples; the default run is seeded.
_examples = os.environ.get("CSCHED_EXAMPLES")
settings.register_profile(
    "csched",
    max_examples=int(_examples or 150),
    derandomize=_examples is None,
    phases=[Phase.generate] if os.environ.get("CSCHED_NO_SHRINK") else list(Phase),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("csched")


@pytest.fixture
def tally():
    """One for all the examples of a test, which it fails if a method finds too little."""
    tally = Tally()
    yield tally
    tally.assert_most_are_found()


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The command line in an empty folder: (status, output, errors)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
