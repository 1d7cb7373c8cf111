"""The result of a test for a threshold."""

from dataclasses import dataclass

from ..core.text import p_equals


@dataclass(frozen=True)
class LinearityTest:
    """A small ``p_value`` speaks against the model with fewer regimes.

    ``delay`` is the one that fits best, or 0 in continuous time. ``null`` says what is tested, where that
    could be in doubt. Teräsvirta's test adds the form that it ``suggests``, and the p-values of its three ``powers``.
    """

    statistic: float
    p_value: float
    method: str
    order: int
    delay: int
    null: str = ""

    def __str__(self) -> str:
        result = f"{self.method}, at order {self.order}: statistic {self.statistic:.4g}, {p_equals(self.p_value, 3)}"
        return f"{result}\nNull hypothesis: {self.null}." if self.null else result
