"""The warnings and errors of the library. Every error about bad input is a ``ValueError``."""


class ThresholdWarning(UserWarning):
    """Base class of the library's warnings."""


class DataWarning(ThresholdWarning):
    """The data are usable, but not in the way that the caller may assume."""


class DivergenceWarning(ThresholdWarning):
    """Paths of the model grow without bound."""


class DownloadError(OSError):
    """A data set is not in the cache and could not be downloaded."""


class AccuracyWarning(ThresholdWarning):
    """A result is less accurate than the method promises, or an optimiser did not converge."""
