"""Long simulations and refits: run in shards by Snakemake, summarised in ``data/simulations``.

Replicate i depends on the seed and on i alone, so the results do not depend on how the work is divided. That
also lets a plain run check a long study of our own by recomputing its first few replicates.
Run as ``python -m threshold_ar.compendium.studies shard|collect|check NAME ...`` from the compendium's root.
"""

import json
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.files import write_atomically
from .changes import Changes, Receipt

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SpotCheck:
    """How many replicates a plain run recomputes, and how far another processor's optimiser may move them."""

    replicates: int
    tolerance: float


@dataclass(frozen=True)
class Study:
    """A function of ``papers`` that gives the rows of some replicates, and perhaps one that summarises them.

    Without a seed nothing is random, and the replicates are a fixed list of tasks. Only a study that stands
    behind no printed number may have a ``spot_check``. A summary keeps its first replicate for it, as ``first``.
    """

    rows: str
    summary: str | None
    replicates: int
    seed: int | None = None
    shards: int = 1
    spot_check: SpotCheck | None = None


_GAINS = SpotCheck(2, tolerance=0.5)
STUDIES = {
    # Those behind a printed number, which every run recomputes whole.
    "bh1992_estimates": Study("bh1992_studies:estimates", None, 100, 1992),
    "bh1992_refits": Study("bh1992_refits:refits", None, 5),
    "bdy2007_tables": Study("bdy2007_studies:tables", "bdy2007_studies:summarise", 1000, 2007),
    "bdy2007_lynx_refit": Study("bdy2007_studies:lynx_refit", None, 1),
    # Our own.
    "ty1991_stock_null": Study("ty1991_studies:stock_null", None, 100, 1991, 2, _GAINS),
    "ty1991_stock_bootstrap": Study("ty1991_studies:stock_bootstrap", None, 100, 1991, 2, _GAINS),
    "ty1991_lynx_null": Study("ty1991_studies:lynx_null", None, 199, 1991, 2, _GAINS),
    "ty1991_sampling": Study("ty1991_studies:sampling", None, 30, 1991, 2, SpotCheck(1, 0.5)),
    "ty1991_beaches": Study("ty1991_studies:beaches", None, 200, 1991, 1, _GAINS),
    "bh1992_threshold_searches": Study(
        "bh1992_studies:threshold_searches", None, 100, 1992, 2, SpotCheck(2, 0.02)
    ),
    "bh1992_limit_fits": Study("bh1992_refits:limit_fits", None, 2, None, 1, SpotCheck(1, 0.05)),
    "bh1992_recovery": Study("bh1992_studies:recovery", None, 12, 1992, 1, SpotCheck(1, 0.05)),
    "bdy2007_table_2_again": Study(
        "bdy2007_studies:table_2_again", "bdy2007_studies:summarise", 2000, 2008, 1, SpotCheck(1, 0.01)
    ),
    "ibm_linear_gains": Study("linear_gains:ibm", None, 199, 1992, 8, _GAINS),
    "sunspot_linear_gains": Study("linear_gains:sunspots", None, 99, 1992, 8, _GAINS),
    "lynx_linear_gains": Study("linear_gains:lynx", None, 199, 2007, 8, _GAINS),
    "lynx_long_ar_gains": Study("linear_gains:lynx_long_ar", None, 99, 2007, 4, SpotCheck(1, 0.5)),
    "lynx_held_out": Study("lynx_models:slow_held_out", None, 12, None, 2, SpotCheck(1, 0.2)),
    "trust_command": Study("trust_studies:command", "trust_studies:rates", 400, 1, 4, SpotCheck(1, 0)),
    "trust_library": Study("trust_studies:library", "trust_studies:rates", 400, 1, 4, SpotCheck(1, 0.01)),
    "trust_family_tests": Study("family_studies:tests", "trust_studies:rates", 400, 1, 4, SpotCheck(1, 0)),
    "trust_family_intervals": Study(
        "family_studies:intervals", "trust_studies:rates", 200, 1, 4, SpotCheck(1, 0.02)
    ),
    "guide_ice_core_gains": Study("guide_studies:ice_core_gains", None, 39, 1, 2, SpotCheck(1, 0.5)),
}


def _function(reference: str) -> Any:
    module, name = reference.split(":")
    return getattr(import_module(f"threshold_ar.papers.{module}"), name)


def rows(name: str, seed: int | None, replicates: range) -> "pd.DataFrame":
    return _function(STUDIES[name].rows)(seed, replicates)


def stored_file(name: str, root: Path) -> Path:
    return root / "data" / "simulations" / f"{name}.json"


def output_file(name: str) -> str:
    return f"build/simulations/{name}.json"


def is_spot_checked(name: str, config: Mapping[str, Any], root: Path) -> bool:
    """Whether a run keeps this study's stored rows. Another seed or size asks for new ones."""
    study = STUDIES[name]
    resized = study.seed is not None and ("seed" in config or "replicates" in config)
    return (
        bool(study.spot_check) and not (config.get("full") or resized) and stored_file(name, root).is_file()
    )


def checked_share(name: str, root: Path) -> tuple[int, int]:
    """How many replicates a spot check recomputes, and how many are stored."""
    stored, check = _stored(name, root)["configuration"]["replicates"], STUDIES[name].spot_check
    assert check is not None
    return min(check.replicates, stored), stored


def needed_files(name: str, config: Mapping[str, Any], root: Path) -> list[str]:
    """The shards that a run computes: all, or the first replicates with the seed that the stored rows had."""
    if not is_spot_checked(name, config, root):
        return shard_files(name, config)
    seed = _stored(name, root)["configuration"]["seed"]
    return [f"build/shards/{name}/{seed}_0_{checked_share(name, root)[0]}.csv"]


def shard_files(name: str, config: Mapping[str, Any]) -> list[str]:
    """A shard's name states all that it depends on, so a resumed run never mixes configurations."""
    study = STUDIES[name]
    settings = {key: getattr(study, key) for key in ("seed", "replicates", "shards")}
    if study.seed is not None:
        settings |= {key: config[key] for key in settings if key in config}
    count = min(settings["shards"], settings["replicates"])
    edges = [settings["replicates"] * k // count for k in range(count + 1)]
    return [
        f"build/shards/{name}/{settings['seed']}_{first}_{end}.csv" for first, end in zip(edges, edges[1:])
    ]


def _settings(shard: Path) -> tuple[int | None, range]:
    seed, first, end = shard.stem.split("_")
    return None if seed == "None" else int(seed), range(int(first), int(end))


def _stored(name: str, root: Path) -> dict[str, Any]:
    return json.loads(stored_file(name, root).read_text("utf-8"))


def read(name: str, root: Path) -> "pd.DataFrame":
    """A committed summary. Its seed and its number of replicates are in ``attrs``."""
    import pandas as pd

    stored = _stored(name, root)
    table = pd.DataFrame(stored["rows"], columns=stored["columns"])
    table.attrs = stored["configuration"]
    return table


def collect(name: str, shards: list[Path]) -> str:
    import pandas as pd

    table = pd.concat([pd.read_csv(path) for path in shards], ignore_index=True)
    if summary := STUDIES[name].summary:
        table = _function(summary)(table)
    seed, last = _settings(shards[-1])

    def plain(value: Any) -> Any:
        return (float(f"{value:.6g}") if abs(value) < 1e308 else None) if isinstance(value, float) else value

    head = json.dumps({"configuration": {"seed": seed, "replicates": last.stop}, "columns": list(table)})
    body = ",\n".join(json.dumps([plain(value) for value in row]) for row in table.itertuples(index=False))
    return f'{head[:-1]}, "rows": [\n{body}\n]}}\n'


def disagreement(name: str, fresh: "pd.DataFrame", root: Path) -> str | None:
    """How a study's first replicates, recomputed, differ from its stored ones, if they do."""
    study, stored = STUDIES[name], read(name, root)
    check = study.spot_check
    assert check is not None
    if study.summary:
        fresh, stored = _function(study.summary)(fresh)[["first"]], stored[["first"]]
    stored = stored.iloc[: len(fresh)]
    if list(fresh) != list(stored) or len(fresh) != len(stored):
        return "its columns or rows have changed"
    numbers = fresh.select_dtypes("number").columns
    for column in fresh:
        new, old = fresh[column], stored[column]
        same = (new - old).abs() <= check.tolerance if column in numbers else new == old
        same |= new.isna() & old.isna()
        if not same.all():
            row = same.idxmin()
            return f"'{column}' in row {row + 1} is now {new[row]}, and {old[row]} is stored"
    return None


def _store(name: str, text: str, root: Path) -> Changes:
    """If the new rows match the stored ones, those stay, so that round-off changes no byte."""
    path, new, changes = stored_file(name, root), json.loads(text), Changes()
    label = path.relative_to(root).as_posix()
    try:
        old = _stored(name, root)
    except (OSError, ValueError):
        fault: str | None = "not stored before"
    else:
        same_kind = all(old.get(key) == new[key] for key in ("configuration", "columns"))
        fault = (
            changes.between_rows(label, old["rows"], new["rows"])
            if same_kind
            else "other settings or columns"
        )
    changes.note("simulations", label, fault)
    if fault:
        path.parent.mkdir(exist_ok=True)
        write_atomically(path, text)
    return changes


def _check(name: str, shard: str, root: Path) -> Changes:
    import pandas as pd

    if fault := disagreement(name, pd.read_csv(shard), root):
        sys.exit(f"The stored study {name} is out of date: {fault}. Rerun it whole with --full.")
    checked, stored = checked_share(name, root)
    return Changes(Counter({"long studies": 1, "checked replicates": checked, "stored replicates": stored}))


def main(action: str, name: str, output: str, *shards: str) -> None:
    root, path = Path.cwd(), Path(output)
    path.parent.mkdir(parents=True, exist_ok=True)
    if action == "shard":
        write_atomically(path, rows(name, *_settings(path)).to_csv(index=False))
        return
    if action == "check":
        changes = _check(name, shards[0], root)
    else:
        changes = _store(name, collect(name, [Path(shard) for shard in shards]), root)
    write_atomically(path, stored_file(name, root).read_bytes())
    Receipt.of(changes, [stored_file(name, root)], root).write(path)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except OSError as error:
        sys.exit(f"{error}. Make room or mend the permissions, and add --resume.")
