"""`specmask sharing`: from an emission's spectrum to who is disturbed."""

import click


@click.group()
def command() -> None:
    """Sharing and planning: SM.337, M.1767, F.1670 and BS.1660."""
