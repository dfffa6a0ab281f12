"""The book and its solutions as two PDFs, and single pages as a browser prints them."""

import io
import re
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest

import voterlib

pdf = pytest.importorskip("tools.pdf")
BeautifulSoup = pytest.importorskip("bs4").BeautifulSoup
PdfReader = pytest.importorskip("pypdf").PdfReader
pdfium = pytest.importorskip("pypdfium2")  # reads a whole book's text far quicker than pypdf

ROOT = Path(__file__).parents[2]
CHAPTERS = [f"chapters/{path.stem}" for path in sorted(ROOT.glob("chapters/[0-9]*.ipynb"))]
TOUR = "chapters/tour"
A4_TEXT_WIDTH = 657  # pixels, between the margins
DANGLING_LINKS = """[...document.querySelectorAll(".bd-article a[href]")]
    .map(link => link.getAttribute("href"))
    .filter(href => !/^https?:/.test(href) && !document.getElementById(href.slice(1)))"""
PLAIN_TEXTS = "p => [...p.childNodes].filter(node => node instanceof Text).map(node => node.data)"


def squeezed(text):
    return re.sub(r"\W", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff")


def clipped(page):
    """What would run off the sheet, or be cut short, if this page were printed."""
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 900})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page.locator(".bd-article :is(pre, mjx-math, table, img)").evaluate_all(
        """all => all.filter(e => e.matches("pre") && e.scrollWidth > e.clientWidth
            || e.getBoundingClientRect().right > innerWidth + 1).map(e => e.textContent)"""
    )


def assert_sliders_show_four_frames(page):
    sliders = page.locator(".voter-slider").evaluate_all(
        """all => all.map(slider => [".frame-label", "img"].map(part => {
            const shown = [...slider.querySelectorAll(part)].filter(e => e.checkVisibility());
            return shown.map(e => e.innerText);
        }))"""
    )
    assert len(sliders) >= len(CHAPTERS)
    for labels, pictures in sliders:
        assert len(set(labels)) == len(pictures) == 4, labels


def print_and_measure(browser: Any, built: Path, solutions: bool) -> tuple[bytes, list[Any]]:
    """A PDF and its contents. Typesetting is slow, so one copy is both printed and measured."""
    file, errors = io.BytesIO(), []
    with browser.new_page() as page:
        page.set_default_timeout(0)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda note: note.type == "error" and errors.append(note.text))
        entries = pdf.open_book(page, built, solutions)
        pdf.print_book(page, entries, "A4").write(file)
        assert not clipped(page)
        assert not page.evaluate(DANGLING_LINKS)
        # The solutions cite the chapters' equations, which are in the other PDF.
        assert (page.locator("a[href*='--equation-']").count() > 0) != solutions
        assert (page.locator("details.solution").count() > 0) == solutions
        if not solutions:
            assert_sliders_show_four_frames(page)
    assert not errors
    return file.getvalue(), entries


def texts_of_sheets(printed: bytes) -> list[str]:
    """The text of each sheet, which must end in its number and hold no raw TeX."""
    sheets = [page.get_textpage().get_text_range() for page in pdfium.PdfDocument(printed)]
    assert all(text.strip().endswith(str(number)) for number, text in enumerate(sheets, start=1))
    assert not [text for text in sheets if re.search(r"\\(t?frac|tag|\[|\()", text)]
    return sheets


def test_the_whole_book(browser, built):
    printed, entries = print_and_measure(browser, built, solutions=False)
    sheets = texts_of_sheets(printed)
    book = PdfReader(io.BytesIO(printed))

    def bookmarks(outline):
        for item in outline:
            yield from bookmarks(item) if isinstance(item, list) else [item]

    contents, found = squeezed("".join(sheets[1:6])), 0
    for mark in bookmarks(book.outline):
        sheet = book.get_destination_page_number(mark)
        if "\\" not in mark.title:
            assert squeezed(f"{mark.title}{sheet + 1}") in contents
            found += squeezed(mark.title) in squeezed(sheets[sheet])
    assert found > 80  # all but the parts, which have no heading of their own
    links = [link.get_object() for page in book.pages[1:6] for link in page.annotations or []]
    assert {f"/{entry.anchor}" for entry in entries} <= {link.get("/Dest") for link in links}

    drawn = pdfium.PdfDocument(printed)
    for name in [TOUR, *CHAPTERS]:
        page = (built / f"{name}.html").read_text(encoding="utf-8")
        for caption in re.findall(r"<strong>(Figure \d+\.\d+\.)</strong>", page):
            sheet = next(i for i, text in enumerate(sheets) if re.search(f"(?m)^{caption} ", text))
            pictures = drawn[sheet].get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE])
            assert list(pictures), f"{caption} has lost its figure"


def test_the_whole_of_the_solutions(browser: Any, built: Path) -> None:
    printed, entries = print_and_measure(browser, built, solutions=True)
    sheets = texts_of_sheets(printed)
    assert "Solutions" in sheets[0]
    listed = [entry.anchor for entry in entries if entry.level == 2]
    worked = sorted(ROOT.glob("solutions/*.ipynb"))
    assert listed == [f"solutions-{path.stem}--" for path in worked]


def run_command(monkeypatch, site, target):
    monkeypatch.setattr(sys, "argv", ["tools.pdf", "--site", str(site), "--to", str(target)])
    with ThreadPoolExecutor(1) as thread:  # a thread can hold only one Playwright
        thread.submit(pdf.main).result()


@pytest.fixture
def short_site(built, tmp_path):
    """The built book, cut down to its closing page and a front page that lists only that."""
    site = tmp_path / "site"
    shutil.copytree(built / "_static", site / "_static")
    (site / "chapters").mkdir()
    html = (built / "chapters/closing.html").read_text(encoding="utf-8")
    page = BeautifulSoup(html, "html.parser")
    sidebar = page.select_one(".bd-docs-nav")
    sidebar.clear()
    sidebar.append(page.new_tag("a", href="closing.html"))
    (site / "chapters/index.html").write_text(str(page), encoding="utf-8")
    (site / "chapters/closing.html").write_text(html, encoding="utf-8")
    for name in (pdf.pdf_offer.PDF_NAME, "non-conservative-voters-solutions.pdf"):
        (site / name).touch()  # as if older ones were on offer
    return site


def test_the_site_offers_the_pdf_once_it_is_printed(short_site, open_page, tmp_path, monkeypatch):
    closing = short_site / "chapters/closing.html"
    (tmp_path / "book-solutions.pdf").write_text("Printed from another site.")
    run_command(monkeypatch, short_site, tmp_path / "book.pdf")
    assert [path.name for path in short_site.glob("*.pdf")] == [pdf.pdf_offer.PDF_NAME]
    printed = PdfReader(tmp_path / "book.pdf")
    assert voterlib.__version__ in printed.pages[0].extract_text()
    assert [mark.title for mark in printed.outline] == ["Closing the circle"]

    page = open_page("chapters/closing", home=short_site.as_uri())
    page.locator(".dropdown-download-buttons > button").click()
    links = page.locator("a[href$='.pdf']:visible").all()
    assert len(links) == 2  # in the menu, and in the footer
    for link in links:
        offered = closing.parent / link.get_attribute("href")
        assert offered.read_bytes() == (tmp_path / "book.pdf").read_bytes()
        assert "solutions" not in link.inner_text()
    page.evaluate("() => { window.print = () => { window.hasPrinted = true } }")
    page.get_by_role("button", name="Print this page").click()
    assert page.evaluate("window.hasPrinted")


def test_the_solutions_are_printed_and_offered_apart(
    short_site: Path, open_page: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    front = short_site / "chapters/index.html"
    link = '<a href="closing.html"></a>'
    html = front.read_text(encoding="utf-8")
    html = html.replace(link, f'{link}<a href="../docs/solutions.html"></a>')
    front.write_text(html, encoding="utf-8")
    (short_site / "docs").mkdir()
    article = '<article class="bd-article"><section><h1>Worked answers</h1></section></article>'
    (short_site / "docs/solutions.html").write_text(article)

    run_command(monkeypatch, short_site, tmp_path / "course.pdf")
    page = open_page("chapters/closing", home=short_site.as_uri())
    page.locator(".dropdown-download-buttons > button").click()
    for name, words, title in [
        ("course.pdf", "The book", "Closing the circle"),
        ("course-solutions.pdf", "The solutions", "Worked answers"),
    ]:
        assert [mark.title for mark in PdfReader(tmp_path / name).outline] == [title]
        links = page.locator("a[href$='.pdf']:visible", has_text=words).all()
        assert len(links) == 2  # in the menu, and in the footer
        for link in links:
            offered = front.parent / link.get_attribute("href")
            assert offered.read_bytes() == (tmp_path / name).read_bytes()

    pdf.pdf_offer.withdraw(short_site)
    assert not list(short_site.glob("*.pdf"))
    assert front.read_text(encoding="utf-8") == html


@pytest.mark.parametrize(
    ("variable", "program"),
    [
        ("LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"),
        ("PROGRAMFILES", "Google/Chrome/Application/chrome.exe"),
        ("PROGRAMFILES(X86)", "Microsoft/Edge/Application/msedge.exe"),
        ("HOME", "Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge"),
    ],
)
def test_a_browser_is_found_off_the_path(variable, program, tmp_path, monkeypatch):
    installed = tmp_path / program
    monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))  # the home folder, on Windows
    monkeypatch.setattr(shutil, "which", lambda name: name if Path(name) == installed else None)
    assert Path(pdf.find_chromium()) == installed


def test_the_browser_is_handed_its_files_and_opens_none(browser, tmp_path):
    (tmp_path / "a style.css").write_text("p { width: 123px }")
    with browser.new_page() as page:
        addresses = []
        page.on("request", lambda request: addresses.append(request.url))
        html = '<link rel="stylesheet" href="../a style.css?v=1"><img src="gone.png"><p>γ</p>'
        pdf.open_from_memory(page, tmp_path, html)
        assert page.locator("p").bounding_box()["width"] == 123
        assert page.inner_text("p") == "γ"
    assert addresses and not any(address.startswith("file:") for address in addresses)


def test_a_browser_that_does_not_start_gets_a_message(built, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CHROMIUM", sys.executable)  # which exits at Chromium's options
    with pytest.raises(SystemExit, match="2"):
        run_command(monkeypatch, built, tmp_path / "book.pdf")
    assert "CHROMIUM" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["chapters/03_decoupling", "chapters/05_four_neighbours"])
def test_a_chapter_printed_alone_fits_and_shows_its_model_under_way(open_page, name):
    page = open_page(name, viewport={"width": A4_TEXT_WIDTH, "height": 900})
    assert not clipped(page)
    model = page.locator("voter-ring, voter-lattice")
    assert model.evaluate("m => m.lattice?.time > 50 || m.tallies.get(0.4).runs > 10")


def test_printing_opens_the_solutions_and_then_folds_them(open_page):
    page = open_page("solutions/01_voter_model", color_scheme="dark")
    printed = PdfReader(io.BytesIO(page.pdf()))
    text = squeezed("".join(sheet.extract_text() for sheet in printed.pages))
    for fold in ("details.solution", "details:not(.solution, .hide)"):  # a solution, and a hint
        paragraph = page.locator(f".bd-article {fold} > p").first
        # Mathematics does not come back from a PDF as text, so look for plain words.
        longest_stretch = max(paragraph.evaluate(PLAIN_TEXTS), key=len)
        words = squeezed(longest_stretch)[:30]
        assert len(words) > 10 and words in text
    assert page.locator(".bd-article details[open]").count() == 0
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
