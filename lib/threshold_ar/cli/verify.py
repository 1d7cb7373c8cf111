"""``threshold-ar verify``."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from ..core.home import home, is_compendium

_Record = TypeVar("_Record")
_JSON_FIELDS = ("id", "paper", "exhibit", "printed", "value", "se", "verdict", "finding", "basis")
_CLAIM_FIELDS = ("id", "paper", "claim", "verdict", "reason", "notebook", "section", "where")


def verify(
    what: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY | EXHIBIT | ID]...", help="What to show. Several narrow each other."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one object per number or claim.")] = False,
    folder: Annotated[Path | None, typer.Option("--dir", help="The compendium. Default: this one.")] = None,
    claims_only: Annotated[
        bool, typer.Option("--claims", help="Show the verdicts on the papers' conclusions instead.")
    ] = False,
) -> None:
    """Compare the papers' printed numbers with the recomputed ones.

    Exits with 1 if a number is missing, or lacks a finding or a basis that it must have, or if the evidence
    for a claim is missing.

    \b
      threshold-ar verify                       every paper, by exhibit
      threshold-ar verify tl1980                one paper: its claims, numbers and findings
      threshold-ar verify --claims tl1980       its claims, with the reason for each verdict
      threshold-ar verify tl1980 "Eq. (9.1)"    the numbers of one exhibit
      threshold-ar verify tl1980.eq9_1.delay    one number
      threshold-ar verify differs               the numbers with one verdict, basis or finding
    """
    from ..compendium.claims import read_claims
    from ..compendium.ledger import PAPERS, read_ledger
    from . import claims_view
    from . import ledger_view as view

    if folder and not is_compendium(folder):
        raise ValueError(f"{folder} is not a compendium. Make one with: threshold-ar reproduce DIR")
    root = folder or home()
    claims = read_claims(root)
    if claims_only:
        claims = _narrowed(claims, what or [], claims_view.select)
        if as_json:
            _print_json(claims, _CLAIM_FIELDS)
        else:
            claims_view.print_claims(claims, in_full=True)
        raise typer.Exit(claims_view.report_problems(claims, root))
    entries = _narrowed(read_ledger(root), what or [], view.select)
    claims = [claim for claim in claims if all(term.lower() == claim.paper for term in what or ())]
    if as_json:
        _print_json(entries, _JSON_FIELDS)
    elif not what:
        view.print_by_exhibit(entries)
        view.print_overview(entries)
    elif all(term.lower() in PAPERS for term in what):
        if claims:
            claims_view.print_claims(claims, in_full=False)
        view.print_by_exhibit(entries)
        view.print_agreement(entries)
        print()
        view.print_findings(entries, in_full=False)
    else:
        view.print_numbers(entries)
        view.print_findings(entries, in_full=True)
    raise typer.Exit(max(view.report_problems(entries), claims_view.report_problems(claims, root)))


def _narrowed(
    records: list[_Record], terms: Sequence[str], select: Callable[[list[_Record], str], list[_Record]]
) -> list[_Record]:
    found = records
    for position, term in enumerate(terms):
        try:
            found = select(found, term)
        except ValueError:
            select(records, term)  # a term that is known nowhere gets its own message
            earlier = " and ".join(map(repr, terms[:position]))
            raise ValueError(
                f"Nothing under {earlier} belongs to {term!r}. Terms narrow each other, so ask for it alone."
            ) from None
    return found


def _print_json(records: Sequence[object], fields: Sequence[str]) -> None:
    print(json.dumps([{name: getattr(record, name) for name in fields} for record in records], indent=1))
