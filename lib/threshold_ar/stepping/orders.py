"""How many lags to try when nobody says."""

_LARGEST = 10
_VALUES_PER_REGRESSOR = 8


def usual_order(length: int, per_lag: int = 1) -> int:
    """The cube root of the length, or less if each lag brings several regressors."""
    return max(1, min(_LARGEST, round(length ** (1 / 3)), length // (_VALUES_PER_REGRESSOR * per_lag)))
