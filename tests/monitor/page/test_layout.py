"""The page on a laptop, a tablet and a phone."""

from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.monitor.browser import field
from tests.processes import slow

TABS = ("play", "zones", "controllers", "kit", "setup", "signal")

LABELS = """() => [...document.querySelectorAll(".label, .name")]
  .filter((label) => !label.hidden)
  .map((label) => {
    const box = (node) => node.getBoundingClientRect().toJSON();
    const {scrollWidth, clientWidth, scrollHeight, clientHeight, textContent, className} = label;
    const cut = scrollWidth > clientWidth + 1 || scrollHeight > clientHeight + 1;
    const zone = box(label.closest(".zone"));
    return {...box(label), zone, cut, text: textContent, kind: className};
  })"""
# Each cell's border, and its background at rest, mixed from all that lies under it.
BORDERS = """() => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
  const mixed = (colours) => {
    for (pen.fillStyle of colours) pen.fillRect(0, 0, 1, 1);
    return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
  };
  return [...document.querySelectorAll(".cell")].map((cell) => {
    const {x, y, width, height} = cell.getBoundingClientRect();
    const under = document.elementsFromPoint(x + width / 2, y + height / 2).reverse();
    const fills = under
      .filter((node) => !node.matches("[class*=struck]"))
      .map((node) => getComputedStyle(node).backgroundColor);
    return [mixed(fills), mixed([...fills, getComputedStyle(cell).borderTopColor])];
  });
}"""
CONTROLS = """() => [...document.querySelectorAll("button, select, input, summary")]
  .filter((node) => node.checkVisibility())
  .map((node) => {
    const ticked = node.matches("[type=checkbox], [type=radio]");
    const {width, height, left, right} = (ticked ? node.labels[0] : node).getBoundingClientRect();
    const text = node.matches("button, summary") && node.textContent;
    const name = node.ariaLabel || node.labels?.[0]?.textContent || text;
    return {name, least: Math.min(width, height), inside: left >= 0 && right <= innerWidth};
  })"""
# The words of each canvas that is drawn within a few frames, as they were last drawn.
WORDS_DRAWN = """async () => {
  const frames = async (count) => { while (count--) await new Promise(requestAnimationFrame); };
  const [pens, drawn] = [CanvasRenderingContext2D.prototype, {}], {clearRect, fillText} = pens;
  await frames(3);
  pens.clearRect = function () { drawn[this.canvas.id] = []; };
  pens.fillText = function (text, x, y) {
    const size = this.measureText(text);
    drawn[this.canvas.id].push({
      left: x - size.actualBoundingBoxLeft, right: x + size.actualBoundingBoxRight,
      top: y - size.actualBoundingBoxAscent, bottom: y + size.actualBoundingBoxDescent,
    });
  };
  while (!drawn.above) await frames(1);
  Object.assign(pens, {clearRect, fillText});
  return drawn;
}"""
ON_TOP = """(id) => {
  const node = document.getElementById(id);
  const {left, top, right, bottom} = node.getBoundingClientRect();
  const corners = [[left + 5, top + 5], [right - 5, bottom - 5]];
  return corners.every((at) => node.contains(document.elementFromPoint(...at)));
}"""


@pytest.fixture(params=[slow((1440, 900)), (1024, 768), (390, 844)], ids=str)
def page(page, request):
    page.set_viewport_size(dict(zip(("width", "height"), request.param, strict=True)))
    return page


def show(page, tab, kit):
    page.locator(f"#{tab}-tab").dispatch_event("click")
    page.locator("#kit").select_option(kit)
    expect(page.locator("#kit-title")).to_have_text(kit)


def overlap(a, b):
    across = min(a["right"], b["right"]) - max(a["left"], b["left"])
    return across > 0 and min(a["bottom"], b["bottom"]) > max(a["top"], b["top"])


def luminance(rgb):
    """As WCAG 2 defines it."""
    linear = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in rgb)
    return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


def contrast(*colours):
    dark, light = sorted(luminance([c / 255 for c in rgb]) for rgb in colours)
    return (light + 0.05) / (dark + 0.05)


def test_the_surface_and_the_zones_fields_are_in_view_together(page):
    show(page, "zones", "default")
    page.locator("#zones-panel").evaluate("(panel) => panel.scrollTo(0, 0)")
    for label in ("Name", "Kind", "Stick", "Notes", "Columns", "Rows", "Channel", "Plays"):
        assert page.evaluate(ON_TOP, field(page, label).get_attribute("id")), label
    field(page, "Send MIDI").scroll_into_view_if_needed()
    assert page.evaluate(ON_TOP, "surface")
    assert page.locator("#surface").bounding_box()["width"] > 350


def test_every_tab_keeps_panic_and_save_in_view_and_has_named_controls_for_a_finger(page):
    for tab in TABS:
        show(page, tab, "lead")
        page.locator(f"#{tab}-panel").evaluate("(panel) => panel.scrollTo(0, 9999)")
        for always in ("panic", "save", "surface", "tabs"):
            assert page.evaluate(ON_TOP, always), (tab, always)
        controls = page.evaluate(CONTROLS)
        assert not [c for c in controls if not (c["name"] and c["least"] >= 44 and c["inside"])]


def test_labels_do_not_collide_and_borders_stand_out(page):
    for kit, cells in ("default", 16), ("narrow", 24), ("drums", 16), ("desk", 13), ("crowded", 0):
        show(page, "zones", kit)
        labels = page.evaluate(LABELS)
        assert not [(a["text"], b["text"]) for a, b in combinations(labels, 2) if overlap(a, b)]
        assert all(overlap(label, label["zone"]) for label in labels)
        whole = [label for label in labels if "label" in label["kind"] and not label["cut"]]
        assert len(whole) >= max(cells, 1), kit
        assert min(contrast(*pair) for pair in page.evaluate(BORDERS)) >= 3, kit


def test_only_the_canvases_in_view_are_drawn_and_their_words_do_not_collide(rig):
    page = rig.page
    page.set_viewport_size({"width": 390, "height": 844})
    for tab, kit, canvas in (
        ("signal", "drums", "traces"),
        ("controllers", "lead", "controller-curve"),
    ):
        show(page, tab, kit)
        page.locator(f"#{canvas}").scroll_into_view_if_needed()
        drawn = page.evaluate(WORDS_DRAWN)
        assert set(drawn) == {"above", "side", canvas}
        assert drawn[canvas]
        assert not any(overlap(*pair) for pair in combinations(drawn[canvas], 2))
        assert all(word["left"] >= 0 for word in drawn[canvas])
