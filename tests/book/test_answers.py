"""Answering in the page: the same verdicts as `check`, the boxes, and what is remembered."""

import ast
import contextlib
import json
import re
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest
import sympy as sp
from typed_cases import TYPED, dressed, judge_of, outcome_in_python, random_texts, refuse, table

from votercourse import answers, check
from votercourse.checking import Choice, Formula, Wrong, floats
from votercourse.checking.export import exported
from votercourse.grading.grade import grade
from votercourse.grading.hand_ins import HandIn

expect = pytest.importorskip("playwright.sync_api").expect

ROOT = Path(__file__).parents[2]
PHONE = {"width": 390, "height": 800}
FIRST, KEY = "exercises/01_voter_model", "non-conservative-voters"
SUBMIT = """([label, text]) => {
    const form = document.querySelector(`form[data-label="${label}"]`);
    form.elements.answer.value = text;
    form.requestSubmit();
    return [form.dataset.status, form.querySelector(".verdict div").textContent];
}"""


def typed(judge, answer):
    """An answer as text and as what Python should be given, or None if it cannot be typed."""
    if isinstance(judge, Choice):
        named = [o for o in (judge.right, *judge.wrong) if o.lower() == str(answer).lower()]
        return (named[0], answer) if named else None
    if isinstance(judge, Formula):
        if callable(answer) and not isinstance(answer, sp.Expr):
            symbols = {name: sp.Symbol(name) for name in judge.names}
            try:
                answer = answer(**symbols)
            except Exception:  # other names, or code that needs real numbers
                try:
                    answer = answer(*symbols.values())
                except Exception:
                    return None
        text = str(list(answer) if isinstance(answer, np.ndarray) else answer)
        return None if "Derivative" in text else (text, answer)
    with contextlib.suppress(Wrong):
        return None if isinstance(answer, dict) else (str(floats(answer).tolist()), answer)


@pytest.mark.parametrize("chapter", answers.chapters())
def test_the_page_and_check_agree(open_page, chapter):
    [path] = ROOT.glob(f"exercises/{chapter:02}_*.ipynb")
    page = open_page(f"exercises/{path.stem}")
    examples = runpy.run_path(ROOT / f"tests/course/answers/chapter{chapter}.py")["ANSWERS"]
    judges, statuses = answers.judges(chapter), set()
    for label, judge in judges.items():
        if not exported(judge):
            note = page.locator(".voter-elsewhere", has_text=f"of {label} needs Python")
            assert note.get_by_role("link").get_attribute("href").endswith(path.name)
            continue
        given = [*examples[label]["right"], *(answer for answer, _ in examples[label]["wrong"])]
        if isinstance(judge, Choice):
            given += [judge.right, *judge.wrong]
        pairs = list(filter(None, (typed(judge, answer) for answer in given)))
        single = [value for _, value in pairs if not isinstance(value, list | tuple | str)]
        if single and not isinstance(judge, Choice):
            pairs += [typed(judge, single[0] * factor) for factor in (2, -1, 1.001, 1.004, 100)]
        assert pairs, label
        for text, answer in pairs:
            verdict, (status, message) = check(label, answer), page.evaluate(SUBMIT, [label, text])
            statuses.add(status)
            if verdict.message.startswith("Write the answer in"):
                assert status == "unclear" and "I do not know" in message, (label, text)
            elif "values and found" in message or "value and found" in message:
                assert status == "unclear" and "I expected" in verdict.message, (label, text)
            else:
                assert (status, message) == (verdict.status, verdict.message), (label, text)
    assert {"right", "wrong"} <= statuses


OUTCOMES = """([judges, answers]) => answers.map(([label, text]) => {
    const { status, message, reading, offers = [] } = voterReadings.verdictOn(text, judges[label]);
    for (const tree of [reading ?? [], ...offers].flat().flatMap(one => one.trees)) {
        const typeset = MathJax.tex2mml(voterTrees.tex(tree));
        if (typeset.includes("merror")) return ["bad TeX"];
    }
    return [status, message, offers.map(offer => offer.text)];
})"""


def test_the_page_reads_text_as_check_does(open_page, monkeypatch):
    """The table, values in every dress, and random text. test_typed.py says what is expected."""

    monkeypatch.setattr(Formula, "_pass_as_sympy_text", refuse)  # slow, and not for the page
    given = [(label, text) for label, text, *_ in table()]
    given += [(label, text) for label in TYPED for text, _ in dressed(label, seed=2)]
    for seed, label in enumerate(["4.2a", "11.1", "11.5a"]):
        given += [(label, text) for text in random_texts(600, seed)]
    judges = {label: exported(judge_of(label)) for label in {label for label, _ in given}}
    found = open_page(FIRST).evaluate(OUTCOMES, [judges, given])

    for (label, text), (status, message, offers) in zip(given, found, strict=True):
        expected = outcome_in_python(label, text)
        assert (status, offers) == (expected.status, expected.offers), (label, text)
        if not re.search("infinity|no real number", message):  # Python's words are inf and nan
            assert message == expected.message, (label, text)
    assert sum(status == "wrong" for status, *_ in found) > 100


def test_a_reader_picks_what_was_meant_with_one_click(open_page):
    page = open_page("exercises/05_four_neighbours", viewport=PHONE)
    form = answer(page, "5.5a", "g/Ns")
    expect(form.get_by_role("status")).to_contain_text("I am not sure what you mean")
    offers = form.get_by_role("group", name="Which did you mean?").get_by_role("button")
    expect(offers.locator("mjx-mfrac")).to_have_count(2)
    form.get_by_role("button", name="g/(N*s)").press("Enter")
    expect(form.get_by_role("status")).to_have_text("Exercise 5.5a: right.")
    expect(form.get_by_role("button", name="Check")).to_be_focused()
    page.reload()
    expect(form.get_by_role("status")).to_have_text("Exercise 5.5a: right.")


def test_several_values_are_named(open_page):
    page = open_page("exercises/11_noise_and_transitions")
    form = answer(page, "11.1", "p1 = 0.1353 p0 = 0.0183")
    expect(form.get_by_role("textbox")).to_have_accessible_description("2 numbers: p0, then p1.")
    expect(form.locator(".reading")).to_contain_text(re.compile(r"p0 = .*0183.*p1 = .*1353"))


def answer(page, label, text):
    box = page.get_by_role("textbox", name=f"Your answer to {label}")
    box.fill(text)
    box.press("Enter")
    return page.locator(f'form[data-label="{label}"]')


def test_a_reader_on_a_phone_with_a_keyboard(open_page):
    page = open_page(FIRST, viewport=PHONE)
    form = answer(page, "1.1", "1 (<img src=x onerror=alert(1)> $x$ \\(x\\))")
    expect(form.get_by_role("status")).to_contain_text("I do not know")
    expect(form.locator("img")).to_have_count(0)
    expect(form.get_by_role("textbox")).to_have_accessible_description("A formula in E, d.")
    answer(page, "1.1", "25E(1−E)/d^2" + "+0" * 40)
    expect(form.locator(".reading mjx-mfrac")).to_be_visible()
    expect(form.get_by_role("status")).to_have_text("Exercise 1.1: right.")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    page.get_by_role("radio", name="higher").focus()
    for key in ("ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    progress = page.locator(".voter-progress")
    expect(progress).to_contain_text("2 of the 3")
    page.reload()
    expect(progress).to_contain_text("2 of the 3")
    expect(page.get_by_role("radio", name="lower")).to_be_checked()

    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Clear this page").click()
    expect(form.get_by_role("textbox")).to_have_value("")
    page.reload()
    expect(progress).to_contain_text("0 of the 3")


def test_a_guess_takes_one_click_and_is_remembered(open_page, served):
    page = open_page("chapters/01_voter_model", home=served)
    question = page.locator(".guess-first").first
    first, second = question.locator("details").all()[:2]
    second_reply = second.locator("p").first
    expect(second_reply).to_be_hidden()
    first.locator("summary").click()
    second.locator("summary").press("Enter")
    expect(second_reply).to_be_visible()
    page.reload()
    remembered = question.locator("details[open].guessed summary")
    expect(remembered).to_have_text(first.locator("summary").text_content())
    page.goto(f"{served}/{FIRST}.html")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Clear all").click()
    assert json.loads(page.evaluate("key => localStorage[key]", KEY))["guesses"] == {}


def test_the_guesses_stored_by_a_release_come_back(untypeset_page, built):
    """The file holds what the releases' chapters stored when all their guesses were answered."""
    recorded = json.loads((ROOT / "tests/data/stored_guesses.json").read_text(encoding="utf-8"))
    page = untypeset_page
    for chapter, stored in recorded.items():
        page.evaluate("([key, text]) => localStorage.setItem(key, text)", [KEY, json.dumps(stored)])
        page.goto(f"{built.as_uri()}/{chapter}.html")
        remembered = page.locator("details[open].guessed summary").all_text_contents()
        assert sorted(remembered) == sorted(stored["guesses"].values()), chapter


@pytest.mark.parametrize(
    "stored, right, is_kept",
    [
        ('{"format": 1, "answers": {"1.1": "25E(1-E)/d^2", "1.6": 7}, "guesses": {}}', 1, False),
        ('{"format": 2, "answers": {"1.1": "25E(1-E)/d^2"}}', 0, True),
        ("{damaged", 0, False),
    ],
    ids=["format 1", "a later format", "damaged"],
)
def test_what_is_found_in_storage(open_page, stored, right, is_kept):
    page = open_page(FIRST)
    page.evaluate("([key, text]) => localStorage.setItem(key, text)", [KEY, stored])
    page.reload()
    expect(page.locator(".voter-progress")).to_contain_text(f"{right} of the 3")
    answer(page, "1.6", "(1 - r^-n)/(1 - r^-N)")
    expect(page.locator(".voter-progress")).to_contain_text(f"{right + 1} of the 3")
    assert (page.evaluate("key => localStorage[key]", KEY) == stored) == is_kept


def test_it_works_where_storage_is_blocked(open_page):
    page = open_page(FIRST)
    page.add_init_script(
        "Object.defineProperty(window, 'localStorage', {get() { throw new Error('blocked') }})"
    )
    page.reload()
    expect(answer(page, "1.1", "25E(1-E)/d^2")).to_contain_text("1.1: right.")
    expect(page.locator(".voter-progress")).to_contain_text("does not let the page save")
    # The theme's own scripts fail to store the colour scheme.
    themes = ("script: blocked", "console: Got invalid theme mode")
    page.problems[:] = [problem for problem in page.problems if not problem.startswith(themes)]


AWKWARD = '\'""" \\" \\n \\u00 $& $\' {x} %time !ls \u2028\x85\x0c γ😀 #\\'


def downloaded(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download my answers").click()
    file = folder / download.value.suggested_filename
    download.value.save_as(file)
    return file


def test_every_answer_goes_into_its_notebook_as_text(open_on_phone, built):
    """The variable that each check is given must hold the text, and no other code may change."""
    page = open_on_phone(FIRST)
    for source in sorted(built.glob("_sources/exercises/*.ipynb")):
        judges = answers.judges(int(source.name[:2]))
        given = [{"label": label, "text": AWKWARD} for label in judges if exported(judges[label])]
        blank = source.read_text("utf-8")
        text = page.evaluate("([text, given]) => notebookWithAnswers(text, given)", [blank, given])
        notebook = nbformat.reads(text, 4)
        nbformat.validate(notebook)
        filled = 0
        for cell, before in zip(notebook.cells, nbformat.reads(blank, 4).cells, strict=True):
            new_lines = set(cell.source.splitlines()) - set(before.source.splitlines())
            for line in new_lines:
                [assignment] = ast.parse(line).body
                assert assignment.value.value == AWKWARD
                assert f'", {assignment.targets[0].id})' in cell.source.partition(line)[2]
                filled += 1
        assert filled == len(given), source.name


def test_downloaded_answers_get_the_verdicts_of_the_page(open_page, served, tmp_path):
    given = {
        "3.1": r"e^{\frac{1}{2} - \frac{1}{\gamma}}",
        "3.2a": "x + E",  # its placeholder is a function
        "3.3": AWKWARD,
        "3.5b": answers.judges(3)["3.5b"].right,
        "3.6b": "open('made', 'w')",
    }
    files = []
    for home in (None, served):
        page = open_page("exercises/03_decoupling", home=home, viewport=PHONE)
        in_page = {label: page.evaluate(SUBMIT, [label, text]) for label, text in given.items()}
        files.append(downloaded(page, tmp_path).read_bytes())
        expect(page.get_by_text("your answers to 3.1, 3.2a, 3.3, 3.5b, 3.6b")).to_be_visible()
    assert files[0] == files[1]

    file = tmp_path / "03_decoupling.ipynb"
    [result] = grade(HandIn(file, file), timeout=120)
    assert not result.notes
    assert {status for status, _ in in_page.values()} == {"right", "wrong", "unclear"}
    for label, mark in result.marks.items():
        status, message = in_page.get(label, ["not attempted", ""])
        assert mark.status == status.replace("unclear", "wrong"), label
        assert mark.answer == given.get(label, "") and mark.reason.startswith(message)
