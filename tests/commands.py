"""The command line, run in the test's own process."""

from click.testing import CliRunner

from indexcore.cli.main import cli


def run(*arguments, stdin=None):
    """A traceback fails the test, where click would report exit status 1."""
    return CliRunner().invoke(cli, list(map(str, arguments)), stdin, catch_exceptions=False)
