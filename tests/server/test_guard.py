"""Other machines' names and addresses appear here only as text: every connection is to the test's own server."""

import socket

import httpx
import pytest
from served import BEARER, MONDAY_CLOSES, TOKEN

from indexcore import IndexcoreError
from indexcore.server.access import Access

PROXY = "indices.example"
WRITES = ("/import", "/calc", "/ticks")


def begun(api, head):
    """A connection that has sent the head of a request, and nothing more."""
    url = httpx.URL(api.server.url)
    connection = socket.create_connection((url.host, url.port), timeout=60)
    connection.sendall(f"{head}\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n\r\n".encode())
    return connection


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9000", "127.0.0.1:8000", "[::1]:8000"])
def test_loopback_names_are_answered(api, host):
    assert api.get("/indices", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "a@localhost", "[:::]", "192.0.2.1", ""]
)
def test_other_names_are_not(api, host):
    for path in ("/indices", f"{api.server.url}/"):
        response = api.get(path, headers={"Host": host})
        assert response.status_code == 403
        assert "--allow-host" in response.json()["error"]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_another_sites_page_can_neither_read_nor_write(api, headers):
    assert api.get("/indices", headers=headers).status_code == 403
    assert api.post("/calc", headers=headers | BEARER).status_code == 403


def test_the_servers_own_page_and_a_link_from_elsewhere_can_read(api):
    for headers in (
        {"Origin": api.server.url},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ):
        assert api.get("/indices", headers=headers).status_code == 200


def test_with_no_token_it_is_read_only(serve):
    api = serve(token=None)
    assert api.get("/indices").status_code == 200
    for path in WRITES:
        response = api.post(path, headers=BEARER)
        assert response.status_code == 403
        assert "read-only" in response.json()["error"]


@pytest.mark.parametrize(
    "given", [None, "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer 口令".encode()]
)
def test_writing_needs_the_very_token(api, given):
    for path in WRITES:
        response = api.post(path, headers={"Authorization": given} if given else {})
        assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert TOKEN not in response.text


def test_once_other_machines_can_reach_it_all_data_needs_the_token(serve):
    api = serve(names=(PROXY,))
    document = api.get(f"{api.server.url}/openapi.json").json()
    for path, routes in document["paths"].items():
        for method, route in routes.items():
            url = api.server.url + path.format(id="X", table="prices", name="csi-a50")
            assert (api.request(method, url).status_code, route["security"]) == (401, [{"token": []}])
    assert api.get(f"{api.server.url}/").status_code == 200
    for proxied in ({"Host": PROXY}, {"Origin": f"https://{PROXY}"}):
        assert api.get("/indices", headers=BEARER | proxied).status_code == 200


@pytest.mark.parametrize("settings", [{"host": "0.0.0.0"}, {"host": "::"}, {"host": ""}, {"names": (PROXY,)}])
def test_other_machines_are_not_served_without_a_token(settings):
    with pytest.raises(IndexcoreError, match="only with a token"):
        Access(**settings)


def test_off_loopback_any_address_is_answered_but_no_unknown_name():
    access = Access("0.0.0.0", token=TOKEN)
    assert (access.answers_to("192.0.2.1:8000"), access.answers_to("other.example")) == (True, False)
    assert TOKEN not in repr(access)


def test_a_body_over_the_limit_is_refused_whether_or_not_it_says_so(serve):
    api = serve(other_bytes=100, import_bytes=2000, import_files=2)
    with begun(api, "POST /api/v1/ticks HTTP/1.1\r\nContent-Length: 101") as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"
    response = api.post("/ticks", content=iter([b"x" * 60] * 2), headers=BEARER)
    assert (response.status_code, "limit" in response.json()["error"]) == (413, True)
    for files, status in (([MONDAY_CLOSES], 200), (["x" * 2000], 413), (["x"] * 3, 400)):
        parts = [("file", ("prices.csv", content)) for content in files]
        assert api.post("/import?dry-run", files=parts, headers=BEARER).status_code == status


def test_stalled_uploads_hold_nobody_up(api):
    """More of them than there are worker threads."""
    stalled = [begun(api, "POST /api/v1/ticks HTTP/1.1\r\nContent-Length: 50") for _ in range(50)]
    assert api.post("/calc", headers=BEARER).status_code == 200
    for connection in stalled:
        connection.close()


def test_a_body_that_stops_coming_is_given_up(serve):
    with begun(serve(silent_seconds=0.01), "POST /api/v1/ticks HTTP/1.1\r\nContent-Length: 50") as connection:
        assert connection.recv(12) == b"HTTP/1.1 408"


@pytest.mark.parametrize("path", ["/", "/console/main.js", "/api/v1/indices", "/nothing"])
def test_every_answer_forbids_foreign_and_inline_script(api, path):
    headers = api.get(api.server.url + path).headers
    assert headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert "Access-Control-Allow-Origin" not in headers


@pytest.mark.parametrize("path", ["/docs", "/redoc", "/console/%2e%2e/access.py", "/console/%00"])
def test_nothing_but_the_consoles_files_is_served(api, path):
    assert api.get(api.server.url + path).status_code == 404
