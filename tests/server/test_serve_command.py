import signal
import subprocess
import sys

import httpx
import pytest
from click.testing import CliRunner
from served import BEARER, TOKEN

from indexcore.cli.main import cli


@pytest.fixture
def refused(ledger_file):
    def run(*arguments, token=None):
        command = ["serve", "--ledger", str(ledger_file), *arguments]
        result = CliRunner().invoke(cli, command, env={"INDEXCORE_TOKEN": token}, catch_exceptions=False)
        return result.exit_code, result.stderr

    return run


def test_it_serves_until_interrupted_and_never_shows_its_token(ledger_file, tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-8-sig")
    command = [sys.executable, "-c", "from indexcore.cli.main import main; main()", "serve", "--port", "0"]
    command += ["--ledger", ledger_file, "--token-file", tmp_path / "token"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            url = process.stdout.readline().removeprefix("Console: ").strip()
            assert url.startswith("http://127.0.0.1:")
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                assert client.post("api/v1/ticks", json=[], headers=BEARER).json()["accepted"] == 0
                assert TOKEN not in client.get(f"api/v1/indices?token={TOKEN}").text
        finally:
            process.send_signal(signal.SIGINT)
        said = process.stdout.read()
    assert (process.returncode, TOKEN in said, "Traceback" in said) == (0, False, False)


@pytest.mark.parametrize(
    ("arguments", "token", "cause"),
    [
        (["--allow-host", "indices.example"], None, "only with a token"),
        (["--allow-host", "https://indices.example"], TOKEN, "not a host's name"),
        ([], "short", "16 to 512"),
        (["--token-file", TOKEN], None, "Cannot read the token file"),
    ],
)
def test_unsafe_or_mistaken_settings_are_refused(refused, arguments, token, cause):
    status, said = refused("--port", "0", *arguments, token=token)
    assert (status, cause in said, TOKEN in said) == (2, True, False)


def test_a_port_in_use_is_named(refused, api):
    port = api.base_url.port
    status, said = refused("--port", str(port))
    assert (status, f"port {port}: Address already in use" in said) == (1, True)


def test_without_the_extra_it_says_what_to_install(refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    status, said = refused("--port", "0")
    assert (status, "indexcore[server]" in said) == (1, True)
