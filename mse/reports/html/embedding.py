"""The plotting library and a report's numbers, compressed to travel inside the page."""

import base64
import gzip
import json
from functools import cache
from typing import Any

import numpy as np


def _packed(text: str) -> str:
    """Base64 also means that no label can close the element that holds it."""
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()


def packed_data(data: dict[str, Any]) -> str:
    return _packed(json.dumps(data, separators=(",", ":"), allow_nan=False))


@cache
def packed_plotly() -> str:
    from plotly.offline import get_plotlyjs

    return _packed(get_plotlyjs())


def rounded(values: Any, figures: int = 3) -> Any:
    """Nested lists for JSON, with None for NaN and infinity, which it lacks."""
    values = np.asarray(values, float)
    finite = np.isfinite(values)
    size = np.floor(np.log10(np.abs(np.where(finite & (values != 0), values, 1))))
    factor = 10.0 ** np.clip(figures - 1 - size, 0, 12)
    return np.where(finite, np.round(values * factor) / factor, np.array(None)).tolist()
