"""`specmask sharing`: from an emission's spectrum to who is disturbed."""

import click

from specmask.cli.sharing import fields, isdb, links, spectra, t_dab


@click.group()
def command() -> None:
    """Sharing and planning: SM.337, M.1767, F.1670 and BS.1660.

    A measured trace or any mask can be the emission. Losses are positive. Where a margin is shown, a negative
    one gives exit status 1.

    \b
    Example:
      specmask sharing fdr dvb-t.csv --center 650MHz --receiver gaussian:200kHz --offset 4.2MHz
    """


for _subcommand in (
    spectra.fdr,
    spectra.otr,
    spectra.separation,
    links.isolation,
    links.path_loss,
    links.antennas,
    links.intermodulation,
    fields.field_limit,
    fields.convert,
    fields.protection,
    t_dab.group,
    isdb.group,
):
    command.add_command(_subcommand)
