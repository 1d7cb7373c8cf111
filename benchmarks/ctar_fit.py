"""One CTAR fit's time and memory, for a fresh process to measure."""

import warnings
from typing import Any

import threshold_ar as ta
from timing import Time, peak_megabytes, timed


def measure(data: tuple[Any, ...], options: dict[str, Any], once: bool) -> tuple[Time, float]:
    warnings.simplefilter("ignore", ta.ThresholdWarning)
    ta.fit_ctar(*data, **options)  # loads the kernels
    return Time(0, 0) if once else timed(lambda: ta.fit_ctar(*data, **options))[0], peak_megabytes()
