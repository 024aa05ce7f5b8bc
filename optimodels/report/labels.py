"""The names of totals, columns and tables, in words."""

_ABBREVIATIONS = {"abc", "ati", "cv", "eoq", "mel", "mtbr", "nff", "qpa", "rlt", "sd", "tat", "vmr"}
# Where the words of the name would not do.
_LABELS = {
    "no_fills_per_100_departures": "No-fills per 100 dep.",  # in full, a terminal has room for one column of totals
    "p05": "Low (5th percentile)",
    "p50": "Median",
    "p95": "High (95th percentile)",
}


def label(name: object) -> str:
    """'Fill rate' for ``fill_rate``, 'TAT days' for ``tat_days``."""
    words = " ".join(word.upper() if word in _ABBREVIATIONS else word for word in str(name).split("_"))
    return _LABELS.get(str(name), words[:1].upper() + words[1:])
