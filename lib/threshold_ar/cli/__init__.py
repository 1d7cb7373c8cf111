"""The ``threshold-ar`` command. Each subcommand imports its machinery only when it runs."""

import sys

import typer

from ..core.startup import spare_imports
from .fit import fit
from .forecast import forecast
from .reproduce import reproduce
from .terminal import printable
from .verify import verify

app = typer.Typer(
    help="Threshold autoregression: replicate its five founding papers, and fit your own series.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(fit)
app.command()(forecast)
app.command()(verify)
app.command()(reproduce)


def main() -> None:
    spare_imports()
    # Options after "--" belong to Snakemake, and must not be taken for the folder.
    arguments = sys.argv[1:]
    split = arguments.index("--") if arguments[:1] == ["reproduce"] and "--" in arguments else len(arguments)
    for stream in (sys.stdout, sys.stderr):  # a name that the terminal cannot show must not stop the run
        getattr(stream, "reconfigure", dict)(errors="replace")
    try:
        app(arguments[:split], prog_name="threshold-ar", obj=arguments[split + 1 :])
    except (ValueError, OSError) as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        sys.exit("Error: the memory ran out. Use a shorter series, or lower orders.")
