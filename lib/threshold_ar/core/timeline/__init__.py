"""The one door for time: nothing else decides what an index means."""

from .anchor import USUAL_SEASONS, Anchor
from .labels import is_time, periods, read_labels, read_times
from .line import Timeline, elapsed, read_series
from .matching import in_row_order, match_future, match_input
from .spacing import find_spacing

__all__ = [
    "USUAL_SEASONS",
    "Anchor",
    "Timeline",
    "elapsed",
    "find_spacing",
    "in_row_order",
    "is_time",
    "match_future",
    "match_input",
    "periods",
    "read_labels",
    "read_series",
    "read_times",
]
