import json

import pytest
from pytest import approx
from served import BEARER, tick

from indexcore import Ledger
from indexcore.server import feeds

LIVE = "/indices/X/live?variant=price&currency=cnh"


def events(response):
    name = None
    for line in response.iter_lines():
        if line.startswith("event: "):
            name = line.removeprefix("event: ")
        elif line.startswith("data: "):
            yield name, json.loads(line.removeprefix("data: "))


def test_every_listener_gets_the_current_level_and_then_each_new_one(serve):
    api = serve()
    with api.stream("GET", LIVE) as first, api.stream("GET", LIVE) as second:
        assert first.headers["Content-Type"].startswith("text/event-stream")
        streams = [events(first), events(second)]
        assert [next(stream)[1]["level"] for stream in streams] == approx([1345.3125] * 2)
        api.post("/ticks", json=[tick("09:31:00", 12)], headers=BEARER)
        expected = {"index": "X", "time": "2025-03-31T09:31:00+08:00", "variant": "price", "currency": "CNH"}
        for stream in streams:
            assert next(stream) == (
                "level",
                expected | {"level": approx(1409.375), "position": 6, "status": "part"},
            )
    with Ledger(api.ledger.location) as elsewhere:
        elsewhere.record_ticks([tick("09:32:00", 10)])
    with api.stream("GET", LIVE) as late:
        assert next(events(late))[1]["level"] == approx(1281.25)


def test_a_listener_is_told_why_ticks_move_nothing(serve):
    api = serve()
    with api.stream("GET", LIVE) as response:
        stream = events(response)
        next(stream)
        api.ledger.record_ticks([tick("23:00:00", 12)])
        name, (warning,) = next(stream)
    assert (name, "outside the hours" in warning) == ("warnings", True)


@pytest.mark.parametrize(
    ("path", "cause"), [("/indices/Y/live", "no index 'Y'"), ("/indices/X/live?currency=JPY", "'JPY'")]
)
def test_what_has_no_live_levels_is_refused_before_the_stream_begins(api, path, cause):
    response = api.get(path)
    assert (response.status_code, cause in response.json()["error"]) == (404, True)


def test_streams_are_limited_in_number_and_end_cleanly_with_the_server(serve):
    api = serve(streams=1)
    with api.stream("GET", LIVE) as response:
        assert (api.get(LIVE).status_code, api.get("/indices").status_code) == (429, 200)
        api.server.stop()
        assert [name for name, _ in events(response)] == ["level"]


def test_a_stream_ends_when_its_time_is_up_and_frees_its_place(serve):
    api = serve(streams=1, stream_seconds=0.05)
    assert [api.get(LIVE).status_code for _ in range(2)] == [200, 200]


def test_a_listener_that_does_not_read_keeps_only_the_newest_levels():
    listener = feeds.Listener()
    for level in range(3 * feeds.BACKLOG):
        listener.tell([level], None)
    assert listener.take() == (list(range(2 * feeds.BACKLOG, 3 * feeds.BACKLOG)), None)
