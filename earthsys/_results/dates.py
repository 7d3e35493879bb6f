"""The dates of a result, which text such as "2300" selects in any century."""

import re
from typing import Any

import numpy as np
import pandas as pd

_NANOSECOND_YEARS = range(1678, 2262)


def mid_years(years: Any) -> pd.DatetimeIndex:
    return dates_at(np.asarray(years, dtype=np.int64) + 0.5)


def dates_at(times: Any) -> pd.DatetimeIndex:
    """From decimal years. In seconds, since nanoseconds end in 2262."""
    years = np.floor(times).astype(np.int64)
    start, end = ((years - 1970 + n).astype("M8[Y]").astype("M8[s]") for n in (0, 1))
    is_near = np.isin(years, _NANOSECOND_YEARS).all()
    dates: pd.DatetimeIndex = (pd.DatetimeIndex if is_near else LongDatetimeIndex)(
        start + np.round((end - start).astype(np.int64) * (times - years)).astype("m8[s]")
    )
    return dates


class LongDatetimeIndex(pd.DatetimeIndex):  # type: ignore[misc]
    """pandas holds such dates, but overflows when it works out the end of "2300" in nanoseconds."""

    def slice_indexer(self, start: Any = None, end: Any = None, step: Any = None) -> Any:
        return super().slice_indexer(_span(start)[0], _span(end)[1], step)

    def get_loc(self, key: Any) -> Any:
        first, last = _span(key)
        if first is last:
            return super().get_loc(key)
        if not len(places := np.flatnonzero((self >= first) & (self <= last))):
            raise KeyError(key)
        return places


def _span(label: Any) -> tuple[Any, Any]:
    """The first and last second of a year, month or day. Any other label stands for itself."""
    if not (isinstance(label, str) and re.fullmatch(r"\d{4}(-\d\d){0,2}", label)):
        return label, label
    period = np.datetime64(label)
    following = period + np.timedelta64(1, np.datetime_data(period.dtype))  # type: ignore[arg-type]
    return pd.Timestamp(period.astype("M8[s]")), pd.Timestamp(following - np.timedelta64(1, "s"))
