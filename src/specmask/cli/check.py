"""`specmask check`: judge saved traces."""

import click

from specmask.cli.output import Output, deliver, output_options
from specmask.cli.read_options import read_options
from specmask.cli.setup_options import setup_options
from specmask.formats import ReadOptions
from specmask.workflow.checking import check_sources
from specmask.workflow.options import Options
from specmask.workflow.setups import load_setup


@click.command("check")
@click.argument("traces", nargs=-1, required=True, metavar="TRACE...")
@setup_options
@click.option("--join", is_flag=True, help="The files are parts or repeats of one measurement.")
@output_options
@read_options
def command(
    traces: tuple[str, ...],
    profile: str | None,
    options: Options,
    join: bool,
    output: Output,
    read: ReadOptions,
) -> None:
    """Check saved traces or I/Q recordings against a mask.

    \b
    Example:
      specmask check tx.csv --mask sm1541/dvb-t-8mhz --center 650MHz --set power=100W
    """
    if len(traces) > 1 and not join:
        raise click.UsageError("several files need --join")
    result = check_sources(traces, load_setup(profile, **options), read)
    raise click.exceptions.Exit(deliver(result, output))
