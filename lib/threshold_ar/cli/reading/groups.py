"""Table: several series in one column, and the choice of one of them."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from ...core.timeline import find_spacing
from .cells import Cells, texts, the_column
from .names import find, matching, some

EVERY = "*"  # as a value of --where: these rows do belong together
_GROUP_NAME = re.compile(
    r"(.*[_ ])?(site|station|band|passband|filter|fid|country|geo|region|city|location|ticker|symbol|series|sensor|species"
    r"|variable|indicator)([_ ]?(id|no|name|code))?",
    re.I,
)
_TIME_PART = re.compile(r"months?|mm|days?|dd|hours?|hh(mm)?|minutes?|seasons?", re.I)
_VALUES_LISTED = 8
_FEWEST_IN_A_GROUP = 3
_INTERLEAVED = 0.1  # the least share of the rows that differ in group from the one before
_APART = 3  # a step between groups, over a step within one


def _condition(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise ValueError(f"--where takes COLUMN=VALUE, such as station=upper, not {text!r}.")
    return name.strip(), value.strip()


def _unpacked(cells: Cells) -> Cells:
    """A column headed "unit,country" with cells such as "EUR,DE" also gives a column for each part."""
    columns, names = list(cells.columns), list(cells.names)
    for k in range(cells.width):
        parts = cells.name(k).split("\\")[0].split(",")
        if len(parts) > 1 and (np.strings.count(cells.columns[k], ",") == len(parts) - 1).all():
            columns += [texts(part) for part in zip(*(cell.split(",") for cell in cells.columns[k]))]
            names += [[part.strip()] for part in parts]
    return replace(cells, columns=columns, names=names)


def selected(cells: Cells, where: Sequence[str]) -> Cells:
    """The rows that meet every condition."""
    for name, value in map(_condition, where):
        source = cells if matching(cells, name) else _unpacked(cells)
        column = source.column(find(source, name))
        if value == EVERY:
            continue
        labels = pd.Series(column.unique())
        equal_numbers = pd.to_numeric(labels, errors="coerce") == pd.to_numeric(value, errors="coerce")
        ways = labels == value, labels.str.casefold() == value.casefold(), equal_numbers
        matches = next((labels[way] for way in ways if way.any()), None)
        if matches is None:
            raise ValueError(
                f"No row has {value!r} in {the_column(column.name)}. It has: {some(labels.tolist())}."
            )
        cells = cells.rows(column.isin(matches).to_numpy())
    return cells


def choice_needed(cause: str, cells: Cells, columns: Sequence[int] | None = None) -> ValueError:
    """Advice to choose by these columns; by default, the first that tells the rows apart."""
    if columns is None:
        cells = _unpacked(cells)
        counts = [len(set(column.tolist())) for column in cells.columns]
        columns = (
            [min(range(cells.width), key=lambda k: (-counts[k], "," in cells.name(k)))] if counts else []
        )
    if not columns:
        return ValueError(f"{cause}, but the rows have no labels. Keep only one of them.")
    values = cells.column(columns[0]).unique().tolist()
    options = " ".join(
        "--where " + shlex.quote(f"{cells.name(k) if cells.names[k] else k + 1}={cells.columns[k][0]}")
        for k in columns
    )
    return ValueError(
        f"{cause}. Choose one, as with {options}. Column {cells.name(columns[0])} has: {some(values, _VALUES_LISTED)}."
    )


def _labels(cells: Cells, columns: Sequence[int]) -> dict[int, pd.Series]:
    """The columns that sort the rows into a few groups, likeliest first."""
    found = {}
    for k in sorted(columns, key=lambda k: (not _GROUP_NAME.fullmatch(cells.name(k)), cells.holds_data(k))):
        sample = cells.samples[k]
        if (
            sample
            and not _TIME_PART.fullmatch(cells.name(k))
            and (not cells.holds_data(k) or all(map(str.isdecimal, sample)))
        ):
            codes = pd.Series(pd.factorize(cells.column(k))[0])
            if 1 < codes.max() + 1 <= len(cells) / _FEWEST_IN_A_GROUP:
                found[k] = codes
    return found


def refuse_repeats(cells: Cells, index: pd.Index, time_name: str, others: Sequence[int]) -> None:
    """Name the columns that tell rows with the same time apart, if there are any."""
    if index.is_unique:
        return
    labels, times = _labels(cells, others), pd.Series(pd.factorize(index)[0])
    if index.duplicated().sum() >= _FEWEST_IN_A_GROUP:
        for count in (1, 2, 3):
            for columns in combinations(list(labels)[:_VALUES_LISTED], count):
                if not pd.concat([times, *(labels[k] for k in columns)], axis=1).duplicated().any():
                    cause = (
                        f"Times repeat in {the_column(time_name)}. "
                        "If that is the right --time, the file holds several series"
                    )
                    raise choice_needed(cause, cells, columns)
    repeated = index[index.duplicated()][0]
    lines = cells.lines[index == repeated]
    raise ValueError(
        f"Lines {lines[0]} and {lines[1]} have the same time, {repeated}, in {the_column(time_name)}. Keep one row "
        "for each time, or choose another column with --time. If the rows are one series, in order and equally "
        "spaced, give --time none."
    )


def refuse_pooling(cells: Cells, y: pd.Series, others: Sequence[int], where: Sequence[str]) -> None:
    """Groups at distinct times: a column that is named like a site or a band, or whose groups lie far apart."""
    vouched = [k for name, _ in map(_condition, where) for k in matching(cells, name)]
    suspects = [
        k
        for k in others
        if k not in vouched and (_GROUP_NAME.fullmatch(cells.name(k)) or not cells.holds_data(k))
    ]
    order = np.argsort(y.index)
    for k, codes in _labels(cells, suspects).items():
        if np.sum(codes.value_counts() >= _FEWEST_IN_A_GROUP) < 2:
            continue
        # At even times, groups that take turns are days of the week or the like.
        lie_apart = _lie_apart(y.to_numpy()[order], codes.to_numpy()[order]) and not find_spacing(
            y.index[order]
        )
        if lie_apart or _GROUP_NAME.fullmatch(cells.name(k)):
            error = choice_needed(
                f"Column {cells.name(k)} seems to sort the rows into several series", cells, [k]
            )
            pooled = shlex.quote(f"{cells.name(k)}={EVERY}")
            raise ValueError(f"{error} If they are one series after all, give --where {pooled}.")


def _lie_apart(values: np.ndarray, groups: np.ndarray) -> bool:
    switches = groups[1:] != groups[:-1]
    between = pd.Series(np.abs(np.diff(values))[switches]).median()
    within = pd.Series(values).groupby(groups).diff().abs().median()
    return bool(switches.mean() >= _INTERLEAVED and between > _APART * within)
