"""Chromium, the built book and a real JupyterLab, for the tests in this folder."""

import functools
import http.server
import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from urllib.parse import unquote

import pytest

ROOT = Path(__file__).parents[2]
PATIENCE = 240  # seconds; only a failing test waits this long


def pytest_collection_modifyitems(items):
    """Start the two longest tests first, so that no worker waits for them at the end."""
    items.sort(key=lambda item: not item.name.startswith(("test_the_whole", "test_every_notebook")))


@pytest.fixture(scope="session")
def browser():
    pdf = pytest.importorskip("tools.pdf")
    path = pdf.find_chromium()
    if path is None:
        pytest.skip("browser test: install Chromium, or set CHROMIUM to the path of Chrome")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE * 1000)
    with api.sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[*pdf.CHROMIUM_FLAGS, offline])


@pytest.fixture(scope="session")
def built():
    """The folder of the built book."""
    folder = ROOT / "_build" / "html"
    if not (folder / "index.html").exists():
        pytest.skip("test of the built book: run `make book` first")
    return folder


class _QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def serve():
    """`serve(folder)` gives the address of that folder on a web server."""
    servers = []

    def serve(folder):
        handler = functools.partial(_QuietHandler, directory=folder)
        servers.append(server := http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        return f"http://127.0.0.1:{server.server_port}"

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="session")
def served(built, serve):
    """The address of the built book on a web server."""
    return serve(built)


def _new_page(browser, home, **options):
    """A page that notes in its list `problems` what goes wrong, or leads away from `home`."""
    page = browser.new_page(**{"viewport": {"width": 1400, "height": 900}, **options})
    page.set_default_timeout(PATIENCE * 1000)
    page.problems = problems = []

    def note_request(request):
        if not unquote(request.url).startswith((unquote(home), "blob:", "data:")):
            problems.append(f"left the book: {request.url}")

    def note_console(message):
        if message.type == "error":
            problems.append(f"console: {message.text} {message.location['url']}")

    page.on("request", note_request)
    page.on("console", note_console)
    page.on("pageerror", lambda error: problems.append(f"script: {error}"))
    return page


def _visit(page, address):
    page.goto(address)
    page.evaluate("async () => { await window.MathJax?.startup.promise }")
    page.evaluate("async () => { await document.fonts.ready }")


@pytest.fixture
def open_page(browser, built):
    """`open_page("chapters/04_sznajd")` gives that page from file://, its mathematics typeset.

    Keywords such as `viewport` and `reduced_motion` go to Playwright, and `home=served` uses
    the web server. The test fails if the page has a script error, misses a file or makes a
    request outside the book.
    """
    pages = []

    def open_page(name, home=None, **options):
        home = home or built.as_uri()
        pages.append(page := _new_page(browser, home, **options))
        _visit(page, f"{home}/{name}.html")
        return page

    yield open_page
    problems = [problem for page in pages for problem in page.problems]
    for page in pages:
        page.close()
    assert not problems


@pytest.fixture
def untypeset_page(open_page):
    """A page on which MathJax does nothing, since typesetting is half of a chapter's wait."""
    page = open_page("docs/exercises")
    page.route("**/*mathjax*/**", lambda route: route.fulfill(content_type="text/javascript"))
    return page


@pytest.fixture(params=["390-file", "390-http", "1280-file", "1280-http"])
def open_anywhere(request, open_page, served):
    """Like `open_page`, but the test runs on a phone and a projector, from file:// and a server."""
    width, protocol = request.param.split("-")
    return functools.partial(
        open_page,
        home=served if protocol == "http" else None,
        viewport={"width": int(width), "height": 720},
        has_touch=width == "390",
        reduced_motion="reduce",
    )


@pytest.fixture(scope="module")
def _phone(browser, built):
    with _new_page(browser, built.as_uri(), viewport={"width": 390, "height": 800}) as page:
        page.files = set()

        def note_file(request):
            if request.url.startswith("file:"):
                page.files.add(request.url)

        page.on("request", note_file)
        yield page


@pytest.fixture
def open_on_phone(_phone, built):
    """Like `open_page`, but quicker, for tests that store nothing: they share one narrow window.

    The page's set `files` holds the address of each file that it has asked for.
    """

    def open_on_phone(name):
        _phone.files.clear()
        _phone.problems.clear()
        _visit(_phone, f"{built.as_uri()}/{name}.html")
        return _phone

    yield open_on_phone
    assert not _phone.problems


class Lab:
    """A running JupyterLab. `root` holds a copy of the notebooks, which a test may change."""

    def __init__(self, page, root, address, token):
        self.page, self.root, self._address, self._token = page, root, address, token

    def open(self, notebook):
        """Open a notebook by its path under `root`, wait for its kernel, and return the page."""
        self.page.goto(f"{self._address}doc/tree/{notebook}?token={self._token}&reset")
        self.page.wait_for_function(
            """path => {
                const context = window.jupyterapp?.shell.currentWidget?.sessionContext;
                return context?.path === path && context.session?.kernel?.status === "idle";
            }""",
            arg=notebook,
        )
        return self.page

    def command(self, name):
        """Run one of JupyterLab's commands, such as "notebook:run-all-cells", to its end."""
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)


def _address_of(server, runtime, log):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        for file in runtime.glob("jpserver-*.json"):
            if (text := file.read_text()).endswith("}"):
                return json.loads(text)["url"]
        time.sleep(0.1)
    pytest.fail(f"JupyterLab did not start:\n{log.read_text()}")


@pytest.fixture(scope="session")
def _lab_server(tmp_path_factory):
    """A JupyterLab on loopback, with none of the user's settings. It is slow to start."""
    tmp_path = tmp_path_factory.mktemp("lab")
    root, private, token = tmp_path / "book", tmp_path / "jupyter", secrets.token_hex()
    root.mkdir()
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},  # every cell is in the page
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }
    for name, values in settings.items():
        file = private / "config/lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    folders = {f"JUPYTER_{name.upper()}_DIR": name for name in ("config", "data", "runtime")}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        "--LabApp.extension_manager=readonly",
    ]
    environment = {name: str(private / folder) for name, folder in folders.items()}
    environment = {**os.environ, **environment, "JUPYTER_TOKEN": token}
    environment["JUPYTER_CONFIG_PATH"] = str(ROOT / "binder")  # as `make lab` sets it
    log = tmp_path / "jupyterlab.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=root, env=environment, stdout=output, stderr=output)
    try:
        yield root, _address_of(server, private / "runtime", log), token
    finally:
        server.terminate()
        server.wait(PATIENCE)


@pytest.fixture
def lab(browser, _lab_server):
    """A new window on JupyterLab, with fresh notebooks and no kernel running."""
    root, address, token = _lab_server
    for folder in ("binder", "chapters", "docs", "exercises", "solutions"):
        if (ROOT / folder).exists():
            shutil.copytree(ROOT / folder, root / folder)
    with _new_page(browser, address) as page:
        yield Lab(page, root, address, token)
        page.goto("about:blank")  # so that it saves and starts nothing more
        sessions = f"{address}api/sessions"
        for session in page.request.get(f"{sessions}?token={token}").json():
            assert page.request.delete(f"{sessions}/{session['id']}?token={token}").ok
    for path in root.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
