"""What a plan says of sub-assemblies and repair options."""

from collections.abc import Mapping

import pandas as pd

from optimodels.report.view import Excerpt
from optimodels.text import counted, listed, money, number

_ROWS_SHOWN = 4


def repair_words(tables: Mapping[str, pd.DataFrame], currency: str) -> str:
    sentences = []
    if len(choices := tables.get("repair_choices", pd.DataFrame())):
        uses = [
            f"'{option}' for {parts.iloc[0] if len(parts) == 1 else counted(len(parts), 'part')}"
            for option, parts in choices.groupby("option", sort=False)["part"]
        ]
        sentences.append(f"For repairs it uses {listed(uses, most=4)}.")
    if len(waits := tables.get("waits", pd.DataFrame())):
        whole = waits[~waits["assembly"].isin(waits["part"])]
        saved, value, waiting = (whole[name].sum() for name in ("units_saved", "value_saved", "units_waiting"))
        sentences.append(f"On average {number(waiting)} whole units wait for parts.")
        if saved > 1e-9:
            sentences.append(
                f"The parts in stock keep {number(saved)} more from waiting, worth {money(value, currency)}."
            )
    return " ".join(sentences)


def repair_excerpts(tables: Mapping[str, pd.DataFrame]) -> list[Excerpt]:
    if not len(waits := tables.get("waits", pd.DataFrame())):
        return []
    longest = waits.nlargest(_ROWS_SHOWN, "wait_days")[["assembly", "part", "stock", "wait_days", "units_saved"]]
    return [Excerpt("The longest waits for parts", longest)]
