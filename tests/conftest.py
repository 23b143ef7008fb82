import os

from hypothesis import HealthCheck, settings

# CSCHED_EXAMPLES asks for a longer run on fresh examples; the default run is seeded.
_examples = os.environ.get("CSCHED_EXAMPLES")
settings.register_profile(
    "csched",
    max_examples=int(_examples or 150),
    derandomize=_examples is None,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("csched")
