import os

from hypothesis import HealthCheck, Phase, settings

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
