"""The warnings and errors of the library. Every error about bad input is a ``ValueError``."""

import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class ThresholdWarning(UserWarning):
    """Base class of the library's warnings."""


class DataWarning(ThresholdWarning):
    """The data are usable, but not in the way that the caller may assume."""


class DivergenceWarning(ThresholdWarning):
    """Paths of the model grow without bound."""


class NoSplitError(ValueError):
    """No threshold leaves enough rows in each regime. The ``cause`` names no argument, so the command can use it."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause} {remedy}".strip())
        self.cause = cause


class DownloadError(OSError):
    """A data set is not in the cache and could not be downloaded."""


class AccuracyWarning(ThresholdWarning):
    """A result is less accurate than the method promises, or an optimiser did not converge."""


def warn(messages: str | Iterable[str], category: type[ThresholdWarning]) -> None:
    """Warn at the line of the user's code that called the library, however deep in it we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    for message in [messages] if isinstance(messages, str) else messages:
        warnings.warn(message, category, level)
