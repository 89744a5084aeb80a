"""The `hta` command. Each subcommand imports what it needs, so that help and errors are quick."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from hta.errors import ConfigError, RunError
from hta.version import __version__

app = typer.Typer(
    help="Harmonic time averages of measure-preserving maps. Begin with: hta init && hta run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

DEFAULT = Path("config.yaml")
Preview = Annotated[
    bool,
    typer.Option(
        "--preview", help="Use about 1/25 of the starts, and write under RESULTS/preview."
    ),
]
Cores = Annotated[
    int | None,
    typer.Option(
        "--cores", "-c", min=1, metavar="N", help="Cores to use; by default all of this job's."
    ),
]
Config = Annotated[Path, typer.Argument(metavar="[CONFIG]", help="The study's config file.")]


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None
    except (RunError, OSError) as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"hta {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


@app.command()
def run(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[CONFIG] [-- SNAKEMAKE ARGS]",
            help="The study's config file, by default ./config.yaml; and after --, arguments for Snakemake.",
        ),
    ] = None,
    preview: Preview = False,
    cores: Cores = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="List the jobs, and run none.")
    ] = False,
    slurm: Annotated[
        bool,
        typer.Option("--slurm", help="Submit each job to SLURM, through Snakemake's executor."),
    ] = False,
) -> None:
    """Compute a study's datasets and draw its figures.

    Only what is missing or out of date runs. After an interruption, the same command goes on
    from where it stopped. A bad config exits with 2, and a failed run with 1.
    """
    with _plain_errors():
        from hta.workflow import launch

        config, passed = launch.split_arguments(arguments or [], DEFAULT)
        raise typer.Exit(launch.run(config, preview, cores, dry_run, slurm, passed))
