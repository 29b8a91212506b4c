"""What pccp reads from the environment, once, when it is imported."""

import os

LIMITS_SETTING = "PCCP_LIMITS"
LIMITS = os.environ.get(LIMITS_SETTING, "")
