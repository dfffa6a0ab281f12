"""What the book adds to its theme: the switch for code, enlarged figures, and a still page."""

import io

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
PdfReader = pytest.importorskip("pypdf").PdfReader

CHAPTER = "chapters/09_your_own_rule"
SHORT_PAGE = "chapters/departures"
PHONE = {"width": 390, "height": 800}
CODE_KEY = "non-conservative-voters-code"

BLOCK_STORAGE = """
for (const name of ["localStorage", "sessionStorage"])
    Object.defineProperty(window, name, {get() { throw new Error("blocked") }});
"""
# Notes how much code shows in each frame that the browser draws while the page arrives.
WATCH_CODE = """
window.shutFolds = 0;
(function look() {
    shutFolds += document.querySelectorAll(".code-fold:not([open])").length;
    if (document.readyState !== "complete") requestAnimationFrame(look);
})();
"""
# The page's long timers wait for the test, so that a slow machine changes nothing.
WATCH_LOADING = """
window.shift = 0;
// The header's buttons line up from the right, so they move if a frame falls between two of them.
const isInHeader = source => source.node?.parentElement?.closest(".bd-header-article");
new PerformanceObserver(list => {
    for (const entry of list.getEntries())
        if (!entry.sources.every(isInHeader)) shift += entry.value;
}).observe({type: "layout-shift"});
window.longTimers = [];
const start = setTimeout;
window.setTimeout = (action, delay) =>
    delay > 1000 ? longTimers.push(action) : start(action, delay);
"""
TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
# Focuses each control in turn, and lists those that look no different for it.
WITHOUT_FOCUS_RING = """controls => controls.filter(control => {
    const look = () => [control, ...control.children].map(element => {
        const style = getComputedStyle(element);
        const outline = style.outlineStyle === "none" ? "" : style.outlineWidth;
        return style.opacity === "0" ? "none" : outline + style.boxShadow;
    }).join();
    const before = look();
    control.focus({preventScroll: true});
    return document.activeElement === control && look() === before;
}).map(control => control.outerHTML.slice(0, 100))"""
# Enlarges each figure in turn, and lists those that do not show whole.
CUT_WHEN_ENLARGED = """buttons => buttons.filter(button => {
    button.click();
    const dialog = document.querySelector("dialog[open]");
    const view = dialog.querySelector(".enlarged-view");
    const scrolls = view.scrollHeight > view.clientHeight || view.scrollWidth > view.clientWidth;
    const {top, bottom} = dialog.getBoundingClientRect();
    dialog.close();
    return scrolls || top < 0 || bottom > innerHeight;
}).map(button => button.ariaLabel)"""


def top(locator):
    return locator.bounding_box()["y"]


def test_the_switch_for_code_keeps_the_place_and_is_remembered(open_page):
    page = open_page(CHAPTER, viewport=PHONE, reduced_motion="reduce")
    page.add_style_tag(content="* { overflow-anchor: none }")  # as in Safari
    switch = page.get_by_role("combobox", name="How much code")
    shown = page.locator(".cell_input:visible")
    total, main = page.locator(".cell_input").count(), shown.count()
    assert 0 < main < total
    heading = page.locator(".bd-article h2").nth(2)
    heading.evaluate("heading => scrollBy(0, heading.getBoundingClientRect().top - 10)")

    switch.select_option("none")
    assert shown.count() == 0 and top(heading) == pytest.approx(10, abs=2)
    page.locator(".code-fold summary:visible").first.press("Enter")
    assert shown.count() == 1
    switch.select_option("main")
    assert shown.count() == main
    switch.select_option("all")
    assert shown.count() == total
    assert page.evaluate("key => localStorage[key]", CODE_KEY) == "all"

    page.add_init_script(WATCH_CODE)
    page.reload()
    assert page.evaluate("shutFolds") == 0
    assert switch.input_value() == "all" and shown.count() == total


def test_the_switch_and_the_menu_work_where_storage_is_blocked(open_page):
    page = open_page(SHORT_PAGE, viewport=PHONE)
    page.add_init_script(BLOCK_STORAGE)
    page.reload()
    page.locator(".code-switch").select_option("all")
    expect(page.locator(".cell_input").first).to_be_visible()
    page.locator(".primary-toggle").click()
    expect(page.locator("dialog[open] .bd-docs-nav")).to_be_visible()
    page.problems.remove("script: blocked")  # the theme's first lines, which precede any of ours


def test_a_figure_is_enlarged_and_wide_things_scroll(open_page):
    page = open_page(CHAPTER, viewport=PHONE, has_touch=True, reduced_motion="reduce")
    dialog = page.locator("dialog.enlarged")
    picture = page.locator(".output > .voter-figure").first
    picture.tap()
    enlarged = dialog.locator("img")
    assert enlarged.get_attribute("alt") == picture.get_attribute("alt")
    assert enlarged.bounding_box()["width"] > 1.5 * picture.bounding_box()["width"]
    dialog.get_by_role("button", name="Close").tap()
    expect(dialog).to_have_count(0)

    figure = page.locator(".output:has(.voter-slider)").first
    figure.get_by_role("slider").press("End")
    button = figure.get_by_role("button", name="Enlarge Figure 9.")
    button.press("Enter")

    def frame(place):
        return place.locator("img:visible").get_attribute("alt")

    last_frame = frame(figure)
    assert frame(dialog) == last_frame
    dialog.get_by_role("slider").press("Home")
    assert frame(dialog) == frame(figure) != last_frame
    page.keyboard.press("Escape")
    expect(button).to_be_focused()

    code = page.get_by_role("group", name="Code that scrolls sideways").first
    expect(code).to_have_attribute("data-more", "right")
    code.press("ArrowRight")
    page.wait_for_function("code => code.dataset.more.includes('left')", arg=code.element_handle())
    page.set_viewport_size({"width": 1400, "height": 800})
    expect(page.locator("[data-more]")).to_have_count(0)


@pytest.mark.parametrize("open_anywhere", ["390-file", "390-http"], indirect=True)
def test_an_arrow_scrolls_an_enlarged_figure(open_anywhere):
    page = open_anywhere(CHAPTER)
    page.locator(".output > .voter-figure").first.tap()
    view = page.locator(".enlarged-view")
    expect(view).to_have_attribute("data-more", "right")
    view.tap(position={"x": view.bounding_box()["width"] - 9, "y": 128})
    expect(view).to_have_attribute("data-more", "left")
    view.tap(position={"x": 9, "y": 128})
    expect(view).to_have_attribute("data-more", "right")
    view.tap()
    expect(view).to_have_count(0)


def test_every_enlarged_figure_fits_a_projector(untypeset_page, built):
    page = untypeset_page
    page.set_viewport_size({"width": 1280, "height": 720})
    paths = [path for path in built.glob("[a-z]*/*.html") if b'"voter-figure"' in path.read_bytes()]
    assert len(paths) >= 12
    cut = []
    for path in paths:
        page.goto(path.as_uri())
        buttons = page.locator("button.enlarge")
        assert buttons.count(), path
        cut += buttons.evaluate_all(CUT_WHEN_ENLARGED)
    assert cut == []


def test_a_revived_page_follows_the_choices_made_since(open_anywhere):
    """Playwright turns the back/forward cache off. tests/firefox.py uses a real one."""
    page = open_anywhere(SHORT_PAGE)
    page.evaluate("key => { localStorage[key] = 'none'; localStorage.mode = 'dark' }", CODE_KEY)
    page.evaluate("dispatchEvent(new PageTransitionEvent('pageshow', {persisted: true}))")
    assert page.locator(".code-switch").input_value() == "none"
    assert page.evaluate("document.documentElement.dataset.code") == "none"
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"


def test_there_is_always_one_way_into_the_search(open_anywhere):
    page = open_anywhere("docs/exercises")
    page.add_style_tag(content="* { transition: none !important }")
    way_in = page.locator(".search-button__button:visible")
    for width in (390, 959, 960, 991, 992, 1280):
        page.set_viewport_size({"width": width, "height": 720})
        assert way_in.count() == 1, width
    page.locator(".primary-toggle").click()
    for width in (390, 959, 960, 991, 992, 1280):
        page.set_viewport_size({"width": width, "height": 720})
        assert way_in.count() == 1, f"{width}, with the sidebar shut"
    way_in.click()
    expect(page.locator("input[type=search]:visible")).to_be_focused()


def test_the_fractions_of_a_stacked_equation_stand_apart(open_anywhere):
    page = open_anywhere("exercises/03_decoupling")
    fractions = page.locator("mjx-mtable").first.locator("mjx-mfrac")
    upper, lower = fractions.nth(0).bounding_box(), fractions.nth(1).bounding_box()
    gap = lower["y"] - upper["y"] - upper["height"]
    assert gap > upper["height"] / 4


def test_every_control_shows_focus_and_the_menu_button_suits_the_width(open_page):
    page = open_page(CHAPTER, viewport={"width": 975, "height": 800}, reduced_motion="reduce")
    page.add_style_tag(content="* { transition: none !important }")
    page.keyboard.press("Tab")  # so that the browser takes focus to come from the keyboard
    controls = page.locator("button, select, input, summary")
    assert not controls.evaluate_all(WITHOUT_FOCUS_RING)
    assert not page.locator(".bd-article [tabindex='0']:not([data-more], pre)").count()
    fold = page.locator(".set-up > summary")
    assert fold.inner_text() == "Show the imports and set-up"
    assert not page.locator(".bd-article summary[aria-label]").count()  # or it hides those words

    menu, sidebar = page.locator(".primary-toggle"), page.locator("#pst-primary-sidebar")
    for width in (960, 991, 992):
        page.set_viewport_size({"width": width, "height": 800})
        menu.press("Enter")
        expect(sidebar).to_be_hidden()
        assert not page.locator("dialog[open]").count()
        expect(menu).to_be_focused()
        menu.press("Enter")
        expect(sidebar).to_be_visible()


def test_a_printed_chapter_begins_on_its_first_sheet_with_its_imports(open_on_phone):
    page = open_on_phone(CHAPTER)
    [sheet] = PdfReader(io.BytesIO(page.pdf(page_ranges="1"))).pages
    text = sheet.extract_text()
    assert "import numpy" in text
    assert "Show the" not in text and "Hide the" not in text and "use_style" not in text


@pytest.fixture
def before_mathjax(browser, served):
    """Opens an address in a dark page, and gives the page and MathJax's request, still waiting."""
    with browser.new_page(viewport=PHONE, color_scheme="dark") as page:
        page.set_default_timeout(240_000)
        page.add_init_script(WATCH_LOADING)
        waiting = []
        page.route("**/mathjax/startup.js*", lambda route: waiting.append(route))

        def before_mathjax(address):
            page.goto(f"{served}/{address}", wait_until="commit")
            page.wait_for_function("document.readyState === 'interactive'")
            page.evaluate(TWO_FRAMES)
            return page, waiting[0]

        yield before_mathjax


@pytest.mark.parametrize("anchor", ["", "#equation-9-1"])
def test_the_page_keeps_still_as_it_loads(before_mathjax, anchor):
    page, mathjax = before_mathjax(f"{CHAPTER}.html{anchor}")
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    page.add_style_tag(content="* { overflow-anchor: none }")  # as in Safari
    mathjax.continue_()
    page.wait_for_load_state()
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
    page.evaluate(TWO_FRAMES)
    assert page.evaluate("shift") < 0.01
    expect(page.locator(".first-formula").last).to_have_css("opacity", "1")
    if anchor:
        assert 0 <= top(page.locator(anchor)) < 100


def test_the_text_appears_even_if_mathjax_does_not(before_mathjax):
    page, mathjax = before_mathjax(f"{SHORT_PAGE}.html")
    paragraph = page.locator(".first-formula").last
    expect(paragraph).to_have_css("opacity", "0")
    mathjax.abort()
    page.evaluate("longTimers.forEach(action => action())")
    expect(paragraph).to_have_css("opacity", "1")
