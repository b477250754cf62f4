"""The scenario that a result holds, for reading its settings without loading its stock or code."""

import json
from collections.abc import Mapping
from typing import Any

# Two attributes that the results of the first releases lack.
CORRECTED = "corrections"
TRUE_TARGETS = "true_targets"


def stored_keys(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Every key of the scenario, with its defaults filled in. Empty for a dataset that no run made."""
    return json.loads(attributes.get("scenario", "{}"))
