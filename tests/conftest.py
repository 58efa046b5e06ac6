import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from specmask.cli.main import cli

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def run():
    """Run the command line in this process: `run("info", path)` has exit_code, stdout and stderr."""
    return lambda *args: CliRunner().invoke(cli, ["--debug", *map(str, args)], catch_exceptions=False)
