"""The console in headless Chromium: the views that only read."""

from ah50_market import ALONE, CUTOFF, DUAL_A, DUAL_H, EFFECTIVE
from playwright.sync_api import expect
from served import BEARER, CHINESE, MARKUP, MONDAY_CLOSES, TOKEN, WRONG_DAY, tick

from indexcore.inputs.reading.spellings import vocabulary
from indexcore.server.app import CONSOLE

VIEWS = {
    "/": "1,345.31",
    "/today": "rate 1 in doubt",
    f"/today?at-position=3&on={WRONG_DAY}": "close 110 in doubt",
    "/compare": "+34.53%",
    "/indices/X/attribution?by=security": "+34.53%",
    "/indices/X/publications": "Nothing has been published",
    "/indices/X/definition": "switch_to_a = 0.97",
    "/log": "prices: 1 corrected",
    "/indices/X?day=2025-03-26": "+64.06 (+5.00%)",
    f"/indices/X?day={EFFECTIVE}&show=events": "A replaces H",
    "/indices/X?show=constituents": "52.38%",
    "/indices/X/events": "Share class switched",
    "/indices/X/reviews": "60.98%",
    f"/indices/X/reviews/{EFFECTIVE}": "below 0.97, so A replaces H",
    "/indices/X/reviews/2025-06-23": "Pro forma",
    "/indices/X/restatements": "7,687.50",
    "/indices/X/indicators": "Discount",
    "/indices/X/checks?at-position=3": "from 11 to 110",
    f"/indices/X/securities/{ALONE}": f"{ALONE} ({MARKUP}, A share) is in X",
    f"/indices/X/securities/{DUAL_H}": f"to A on {EFFECTIVE}",
}


def test_every_view_has_a_url_keeps_names_as_text_and_fits_a_narrow_window(console):
    console.page.set_viewport_size({"width": 360, "height": 700})
    for path, text in VIEWS.items():
        console.open(path)
        console.shows(text)
        if path != "/log":
            console.shows(f"{CHINESE} {MARKUP}")
        assert console.page.locator("main img, .failure, .loading").count() == 0, path
        assert console.page.evaluate("document.documentElement.scrollWidth") <= 360, path


def test_a_click_on_the_chart_explains_the_day_and_a_security_tells_its_story(console):
    console.open("/indices/X")
    box = console.page.locator(".u-over").bounding_box()
    console.page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 50)  # half way from the 10th to the 28th
    console.at(f"day={CUTOFF}")
    console.shows("+281.25 (+28.13%)")
    expect(console.codes("Contributions").first).to_have_text(DUAL_H)
    console.link(DUAL_H).click()
    console.shows(f"is in X on {CUTOFF}")
    expect(console.page.locator(".readout").first).to_contain_text(
        "A/H ratio 0.8000To A below 0.9700To H above 1.0300"
    )
    console.page.go_back()
    console.shows(f"The move of {CUTOFF}")


def test_the_chart_zooms_marks_and_changes_series(console):
    console.open("/indices/X")
    expect(console.page.locator(".legend")).to_contain_text("▼ Review◆ Restated from")
    box, mouse = console.page.locator(".u-over").bounding_box(), console.page.mouse
    mouse.move(box["x"] + box["width"] * 0.48, box["y"] + 50)
    mouse.down()
    mouse.move(box["x"] + box["width"] * 0.97, box["y"] + 50, steps=3)
    mouse.up()
    console.at(rf"X\?from={CUTOFF}&to={WRONG_DAY}$")
    console.link("USD").click()
    console.at("currency=USD")
    console.link("Net").click()
    console.shows("Net return in USD")
    console.at(f"from={CUTOFF}")
    mouse.dblclick(box["x"] + 100, box["y"] + 50)
    console.at(r"X\?currency=USD&variant=net$")


def test_first_published_levels_stand_against_restated_ones(console):
    console.open(f"/indices/X?day={WRONG_DAY}")
    console.page.get_by_role("checkbox", name="First published").check()
    expect(console.page.locator(".readout")).to_contain_text("First published 7,687.50Restated 1,345.31")


def test_known_at_takes_the_whole_page_back(console):
    console.open(f"/indices/X?day={WRONG_DAY}")
    console.link("Earlier position").click()
    console.shows("X may be stale")
    console.shows("7,687.50")
    console.link("Log").click()
    expect(console.codes("What was recorded")).to_have_text(["4", "3", "2", "1"])
    clock = console.page.get_by_label("Known at")
    clock.fill("2020-01-01 08:30")
    clock.press("Enter")
    console.at(r"log\?known-at=2020-01-01T08%3A30%3A00.999999%2B08%3A00$")
    console.shows("Nothing had been recorded by then")
    console.link("Back to now").click()
    expect(console.codes("What was recorded")).to_have_count(5)


def test_a_table_sorts_and_downloads_what_the_api_gives(console, api):
    console.open("/indices/X?show=constituents&at-position=3&day=2025-03-27")
    expect(console.codes("Constituents")).to_have_text([ALONE, DUAL_A])
    console.page.get_by_role("button", name="Security").click()
    console.page.get_by_role("button", name="Security").click()
    expect(console.codes("Constituents")).to_have_text([DUAL_A, ALONE])
    with console.page.expect_download() as download:
        console.page.get_by_role("button", name="Download CSV: Constituents").click()
    assert download.value.suggested_filename == "X-constituents-2025-03-27.csv"
    expected = api.get("/indices/X/constituents?on=2025-03-27&at-position=3&format=csv").content
    assert download.value.path().read_bytes() == expected


def test_the_keyboard_alone_picks_a_day_and_keeps_its_place(console):
    console.open("/indices/X")
    keys, chart = console.page.keyboard, console.page.get_by_role("application")
    for key in ("Tab", "Enter"):  # past the bar and the list of indices
        keys.press(key)
    for _ in range(30):
        keys.press("Tab")
        if chart.evaluate("(chart) => chart === document.activeElement"):
            break
    for key in ("ArrowLeft", "ArrowLeft", "Enter"):
        keys.press(key)
    console.at("day=2025-03-26")
    expect(chart).to_be_focused()
    keys.press("+")
    console.at("from=2025-03-18&to=2025-03-27")


def test_live_levels_appear_and_follow_the_ticks(console, serve):
    api = serve()
    api.ledger.record_ticks([tick("09:31:00", 10)])
    console.open("/indices/X", api)
    live = console.page.locator("section", has_text="During 2025-03-31")
    expect(live).to_contain_text("1,281.25")
    expect(live).to_contain_text("no recent ticks")
    api.ledger.record_ticks([tick("09:32:10", 12)])
    expect(live.locator(".figures")).to_contain_text("+64.06 (+4.76%)Last tick09:32:10 (UTC+08:00)")
    expect(live.get_by_role("status")).to_have_text("live")
    api.server.stop()
    expect(live.get_by_role("status")).to_have_text("reconnecting")


def test_a_new_close_is_announced_and_not_taken_for_a_live_level(console, serve):
    api = serve()
    console.open("/indices/X", api)
    api.post("/import", files={"file": ("prices.csv", MONDAY_CLOSES)}, headers=BEARER)
    api.ledger.calc()
    console.page.get_by_role("button", name="Show it").click()
    console.shows("The move of 2025-03-31")
    expect(console.main).not_to_contain_text("During")


def test_it_asks_for_the_token_where_reading_needs_it(console, serve):
    console.open("/log", serve(names=("indices.example",)))
    for token, outcome in (("a-wrong-token", "not this server's token"), (TOKEN, "What was recorded")):
        console.page.get_by_label("Token").fill(token)
        console.page.keyboard.press("Enter")
        console.shows(outcome)
    assert TOKEN not in console.page.url


def test_empty_and_mistaken_views_say_so(console, serve, tmp_path):
    console.open("/", serve(tmp_path / "new.db"))
    console.shows("The ledger is empty")
    for path, text in {
        "/?at-position=1": "no index yet",
        "/indices/X?at-position=2": "no levels yet",
        "/indices/X/restatements?at-position=3": "No level has been restated",
        "/indices/X?day=2025-03-15": "Its last day before is 2025-03-14",
        "/indices/<b>": "There is no index <b>",
        "/indices/%": "There is no index %",
        "/?at-position=99": "no position 99",
        "/nowhere": "no such view",
    }.items():
        console.open(path)
        console.shows(text)


def test_a_slow_or_failed_part_holds_up_no_other_and_can_be_tried_again(console):
    held = []
    console.page.route("**/explain?*", lambda route: held.append(route), times=1)
    console.page.goto(f"{console.url}/#/indices/X")
    expect(console.page.locator(".plot canvas")).to_be_visible()
    console.shows("Loading…")
    held[0].abort()
    console.shows("The server cannot be reached")
    console.page.get_by_role("button", name="Try again").click()
    console.shows("The move of 2025-03-28")


def test_a_rulebooks_own_words_come_from_its_vocabulary_and_not_from_the_consoles_files(console):
    console.open(f"/indices/X/reviews/{EFFECTIVE}")
    expect(console.button("AHPR")).to_be_visible()
    words = vocabulary.installed()
    own = "".join(file.read_text("utf-8") for file in CONSOLE.rglob("*.js") if file.parent.name != "vendor")
    assert [word for word in (*words.acronyms, *words.fractions) if word in own.lower()] == []
