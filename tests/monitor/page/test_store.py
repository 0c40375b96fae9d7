"""The page's store: what it shows and sends while the daemon's answers are late."""

from playwright.sync_api import expect

from tests.monitor.browser import Hand, button, enter, field, late_answers, sent, show_tab
from tests.processes import wait_for

LEFT = {"name": "left", "x": [0, 0.25], "y": [0, 0.5]}


def test_quick_edits_all_land_and_a_refusal_costs_only_its_own(rig, page, use_kit):
    use_kit(zones=[LEFT])
    with late_answers(page):
        enter(page, "Name", "first")
        enter(page, "Notes", "H9")
        enter(page, "Columns", "2")
        button(page, "Add zone").click()
        enter(page, "Name", "second")
    rig.wait_for_zones("name", ["first", "second"])
    rig.wait_for_zones("columns", [2, 1])
    assert rig.table["zones"][0]["note"] == 60


def test_a_change_of_kit_sends_no_edit_astray(rig, page, use_kit):
    rig.use_kit("bystander", zones=[LEFT])
    before, name, hand = rig.table, use_kit(zones=[LEFT]), Hand(page, touch=True)
    with late_answers(page):
        rig.ask("ChooseKit", name="bystander")
        enter(page, "Columns", "2")
        enter(page, "Rows", "3")
        field(page, "Name").fill("unfinis")
    expect(page.locator("#kit")).to_have_value("bystander")
    page.keyboard.type("hed\n")
    hand.down((0.1, 0.25))
    hand.move((0.5, 0.5))
    rig.ask("ChooseKit", name=name)
    expect(page.locator(".zone .cell")).to_have_count(6)
    hand.up()
    expect(field(page, "Name")).to_have_value("unfinis")
    rig.wait_for_zones("x", [LEFT["x"]])
    rig.ask("ChooseKit", name="bystander")
    assert rig.table == before


def test_an_edit_that_is_discarded_at_once_does_not_come_back_with_the_next(rig, page):
    rig.ask("ChooseKit", name="crowded")
    expect(page.locator("#kit")).to_have_value("crowded")
    show_tab(page, "Zones")
    names = [zone["name"] for zone in rig.table["zones"]]
    field(page, "Selected zone").select_option(index=0)
    with late_answers(page):
        enter(page, "Name", "discarded")
        page.locator("#revert-yes").dispatch_event("click")
    expect(page.locator("#save")).to_have_text("Saved")
    page.locator("#kit").select_option("crowded")
    expect(field(page, "Name")).to_have_value(names[0])
    field(page, "Channel").select_option("3")
    rig.wait_for_zones("channel", [3, 1, 1, 1, 1])
    rig.wait_for_zones("name", names)


def test_a_setting_waits_its_turn_behind_a_kits_edit_and_shows_meanwhile(rig, page, use_kit):
    use_kit(zones=[LEFT])
    before = len(sent(page, "Set"))
    with late_answers(page):
        enter(page, "Name", "first")
        show_tab(page, "Play")
        for label, text in ("Play early by, ms", "2"), ("Hardest press, mm", "12"):
            enter(page, label, text)
            expect(field(page, label)).to_have_value(text)
        assert len(sent(page, "Set")) == before
    wanted = {"whacks.lookahead_ms": 2, "tracking.full_pressure_mm": 12}
    wait_for(lambda: wanted.items() <= rig.remote.last("setup")["settings"].items(), "both")
    rig.remote.set({"whacks.lookahead_ms": 0})
    expect(field(page, "Play early by, ms")).to_have_value("0")


def test_a_name_that_ends_in_half_an_emoji_does_not_hold_up_later_edits(rig, page, use_kit):
    use_kit(zones=[LEFT])
    field(page, "Name").evaluate("(box) => (box.focus(), (box.value = 'drum 🥁'.slice(0, -1)))")
    field(page, "Name").dispatch_event("input")
    page.keyboard.press("Enter")
    enter(page, "Columns", "2")
    rig.wait_for_zones("columns", [2])


def test_discarding_takes_away_the_refusal_that_advised_it(rig, page):
    rig.ask("ChooseKit", name="narrow")
    expect(page.locator("#kit")).to_have_value("narrow")
    show_tab(page, "Zones")
    enter(page, "Name", "on the page")
    text = rig.daemon.config.read_text()
    rig.daemon.config.write_text(text.replace('name = "keys"', 'name = "by hand"'))
    page.locator("#save").click()
    expect(page.locator("#notice")).to_contain_text("discard the page's changes")
    rig.daemon.config.write_text(text)
    page.locator("#revert-yes").dispatch_event("click")
    expect(page.locator("#save")).to_have_text("Saved")
    expect(page.locator("#notice")).to_be_empty()
