import gzip
import json

import pytest
from ah50_market import ALONE, DUAL_A
from pytest import approx
from served import BEARER, MONDAY_CLOSES, tick


def upload(api, files, **options):
    parts = [("file", part) for part in files.items()]
    return api.post("/import", files=parts, params=options, headers=BEARER)


def test_an_upload_and_a_calc_give_the_next_level(serve):
    api = serve()
    shares = f"date,security,shares\n2025-03-31,{ALONE},200\n"
    report = upload(api, {"prices.csv.gz": gzip.compress(MONDAY_CLOSES.encode()), "股本.csv": shares}).json()
    assert (report["position"], report["new"], report["recorded"]) == (6, 4, True)
    assert set(api.ledger.log(last=1, files=True).column("file")) == {"prices.csv.gz", "股本.csv"}

    preview = api.post("/calc?dry-run", headers=BEARER).json()
    assert (preview["position"], len(preview["effect"])) == (6, 1)
    done = api.post("/calc?index=X&to=2025-03-31", headers=BEARER).json()
    assert (done["position"], done["indices"][0]["level"]) == (7, approx(1409.375))


def test_an_upload_takes_the_options_of_import(api):
    options = {
        "table": "prices",
        "map": ["a=b=close", "junk="],
        "set": f"security={ALONE}",
        "date_order": "dmy",
    }
    report = upload(api, {"x.csv": "date,a=b,junk\n01/04/2025,12,?\n"}, **options, dry_run=True).json()
    assert (report["new"], report["recorded"], api.ledger.position) == (1, False, 5)


def test_one_bad_row_refuses_every_file(api):
    response = upload(
        api, {"prices-1.csv": MONDAY_CLOSES, "prices-2.csv": f"date,security,close\n2025-04-01,{ALONE},-1\n"}
    )
    (problem,) = response.json()["problems"]
    assert (response.status_code, problem["file"], problem["row"], problem["column"]) == (
        422,
        "prices-2.csv",
        2,
        "close",
    )
    assert api.ledger.position == 5


def test_a_path_on_the_server_is_never_read(api, tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text(MONDAY_CLOSES)
    for request in (
        {"data": {"file": str(path)}},
        {"json": {"file": str(path)}},
        {"params": {"file": str(path)}},
    ):
        assert api.post("/import", headers=BEARER, **request).status_code == 400
    assert upload(api, {str(path): "date,security,close\n2025-03-28,600001.SH,11\n"}).json()["known"] == 1
    assert api.ledger.position == 5


@pytest.mark.parametrize(
    ("path", "request_", "cause"),
    [
        ("/import?set=close", {"files": {"file": ("a.csv", "a")}}, "COLUMN=VALUE"),
        ("/import?set=currency=USD&set=currency=HKD", {"files": {"file": ("a.csv", "a")}}, "given twice"),
        ("/import?map=Px=close&map=Px=bid", {"files": {"file": ("a.csv", "a")}}, "given twice"),
        ("/calc?index=", {}, "`index`: it is empty"),
        ("/import", {"files": {"file": ("a.csv", "a")}, "data": {"dry-run": "true"}}, "options in the URL"),
        ("/calc", {"json": {"dry-run": True}}, "takes no body"),
        ("/ticks", {}, "The body is empty"),
    ],
)
def test_options_in_the_wrong_place_are_not_passed_over(api, path, request_, cause):
    response = api.post(path, headers=BEARER, **request_)
    assert response.status_code == 400
    assert cause in response.json()["error"]


def test_a_calc_that_stops_early_is_an_error_with_its_report(serve):
    api = serve()
    upload(api, {"prices.csv": f"{MONDAY_CLOSES}2025-04-02,{ALONE},12\n2025-04-02,{DUAL_A},10\n"})
    response = api.post("/calc", headers=BEARER)
    assert (response.status_code, response.json()["indices"][0]["last_day"]) == (409, "2025-03-31")
    assert "2025-04-01" in response.json()["error"]
    assert api.post("/calc?carry", headers=BEARER).json()["indices"][0]["last_day"] == "2025-04-02"


def test_ticks_come_as_json_json_lines_or_csv_and_bad_ones_are_counted(serve):
    api = serve()
    bodies = [
        json.dumps([tick("09:31:00", 11.5), tick("09:31:01", -1)]),
        json.dumps(tick("09:32:00", 11.6)) + "\n{broken\n",
        f"time,security,price\n2025-03-31T09:33:00+08:00,{ALONE},12\nnoon,{ALONE},12\n",
    ]
    for body in bodies:
        report = api.post("/ticks", content=body, headers=BEARER).json()
        assert (report["accepted"], report["malformed"], len(report["problems"])) == (1, 1, 1)
    levels = api.get("/indices/X/levels", params={"at": "2025-03-31T09:33:00+08:00"}).json()
    assert levels[0]["level"] == approx(1409.375)


def test_ticks_that_are_all_bad_are_an_error(api):
    response = api.post("/ticks", json=[tick("09:31:00", "dear")], headers=BEARER)
    assert (response.status_code, response.json()["problems"][0]["column"]) == (422, "price")
