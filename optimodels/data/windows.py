"""How long a need for a part can wait at no cost."""

import pandas as pd

_MEL_DAYS = {"A": 0.0, "B": 3.0, "C": 10.0, "D": 120.0}
_ESSENTIALITY_DAYS = {1: 0.0, 2: 3.0, 3: 10.0}


def window_days(parts: pd.DataFrame) -> pd.Series:
    """As given, else by MEL category, else by essentiality; NaN where nothing tells."""
    by_mel = parts["window_days"].fillna(parts["mel"].map(_MEL_DAYS))
    return by_mel.fillna(parts["essentiality"].map(_ESSENTIALITY_DAYS)).astype(float)
