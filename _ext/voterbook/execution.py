"""Run the notebooks, several at a time, and keep their outputs for the next build.

Jupyter Book's own cache runs one notebook at a time and does not notice a change to the library.
Each notebook has a record, a JSON file with its outputs and digests of what made them.
"""

import functools
import hashlib
import json
import os
import sys
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import metadata
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import reads
from sphinx.application import Sphinx
from sphinx.util import logging
from traitlets.config import Config

import voterlib
from voterbook.cells import checked_labels, text_of
from voterlib._cores import usable_cores

logger = logging.getLogger(__name__)

_MAX_WORKERS = 4  # a notebook may take 1 GB


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256(json.dumps(list(parts)).encode()).hexdigest()


@functools.cache
def library_digest() -> str:
    """A fingerprint of what a notebook's outputs depend on, besides its own code."""
    root = Path(voterlib.__file__).parents[1]
    sources = []
    for path in sorted([*root.glob("voterlib/**/*.*"), *root.glob("votercourse/**/*.*")]):
        is_source = path.is_file() and "__pycache__" not in path.parts
        is_for_instructors = path.name == "__main__.py" or path.parent.name == "grading"
        if is_source and not is_for_instructors:
            sources.append(hashlib.sha256(path.read_bytes()).hexdigest())
    installed = {f"{found.name} {found.version}" for found in metadata.distributions()}
    return _digest([sys.version, *sorted(installed), *sources])


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def _code_digest(notebook: Any) -> str:
    return _digest(text_of(cell) for cell in _code_cells(notebook))


def _record_path(app: Sphinx, page: str) -> Path:
    folder = os.environ.get("BOOK_OUTPUTS") or Path(app.outdir).parent / "executed"
    return Path(folder, f"{page}.json")


def keep(record_path: Path, notebook: Any, error: str = "") -> dict[str, Any]:
    """Store the outputs of a notebook that has just been run, and return the record."""
    record = {
        "code": _code_digest(notebook),
        "library": library_digest(),
        "outputs": [cell.outputs for cell in _code_cells(notebook)],
        "error": error,
    }
    record_path.parent.mkdir(parents=True, exist_ok=True)
    record_path.write_text(json.dumps(record), encoding="utf-8")
    return record


def _read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _stderr(record: dict[str, Any]) -> str:
    """All that a notebook wrote to stderr."""
    text = ""
    for cell_outputs in record["outputs"]:
        for output in cell_outputs:
            if output.get("name") == "stderr":
                text += output["text"]
    return text


def _is_current(record_path: Path, notebook: Any) -> bool:
    """Whether the record is of a clean run of this code. A draft accepts an older library."""
    try:
        record = _read_json(record_path)
    except (OSError, ValueError):
        return False
    is_draft = os.environ.get("BOOK_DRAFT") == "1"
    if record["library"] != library_digest() and not is_draft:
        return False
    if record["code"] != _code_digest(notebook):
        return False
    return not record["error"] and not _stderr(record)


def _execute_twice_if_noisy(path: Path, record_path: Path, timeout: int) -> tuple[float, str]:
    """Run a notebook and keep its outputs. Returns the seconds taken, and any error.

    If it writes to stderr it gets a second chance, because a notice of one-off work, such as
    matplotlib's list of fonts, will then be gone.
    """
    started = time.monotonic()
    library_digest()  # cache it now, in case voterlib is edited during the run
    notebook, error = _execute(path, timeout)
    record = keep(record_path, notebook, error)
    notice = _stderr(record)
    if notice and not error:
        print(f"running {path.name} again, since it said {ascii(notice[:200])}")
        notebook, error = _execute(path, timeout)
        keep(record_path, notebook, error)
    return time.monotonic() - started, error


def _execute(path: Path, timeout: int) -> tuple[Any, str]:
    """Run one notebook in a new kernel, and return it with its outputs, and any error."""
    os.environ["VOTERLIB_PROGRESS"] = "0"
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin on the other cores
    notebook = reads(path.read_text(encoding="utf-8"), as_version=4)
    if path.parent.name == "exercises":
        _keep_to_the_pictures(notebook)
    client = NotebookClient(
        notebook,
        timeout=timeout,
        startup_timeout=timeout,
        store_widget_state=False,
        resources={"metadata": {"path": path.parent}},
        config=Config(KernelManager={"transport_encryption": "auto"}),
    )
    try:
        return client.execute(), ""
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as failure:
        return notebook, str(failure)


def _keep_to_the_pictures(notebook: Any) -> None:
    """Run only the imports and the pictures. The other cells may hold a student's own work."""
    _, *after_the_imports = _code_cells(notebook)
    for cell in after_the_imports:
        cell.outputs = []
        if "show(fig" not in cell.source or checked_labels(cell):
            cell.metadata.tags = ["skip-execution"]


def _execute_all(app: Sphinx, notebooks: list[Path], pool: ProcessPoolExecutor) -> None:
    timeout = app.config.nb_execution_timeout
    page_of_job = {}
    for path in notebooks:
        page = _page(app, path)
        job = pool.submit(_execute_twice_if_noisy, path, _record_path(app, page), timeout)
        page_of_job[job] = page
    for job in as_completed(page_of_job):
        page = page_of_job[job]
        seconds, error = job.result()
        logger.info("executed %s in %.0f s", page, seconds)
        if error:
            logger.warning("%s failed:\n%s", page, error)


def _page(app: Sphinx, path: Path) -> str:
    """Sphinx's name for a file, such as chapters/04_sznajd."""
    return path.relative_to(app.srcdir).with_suffix("").as_posix()


def _matching_notebooks(app: Sphinx, patterns: list[str]) -> list[Path]:
    """The book's notebooks that fit patterns such as chapters/*."""
    paths = []
    for pattern in patterns:
        paths += sorted(Path(app.srcdir).glob(f"{pattern}.ipynb"))
    return [path for path in paths if _page(app, path) in app.env.found_docs]


def _is_stale(app: Sphinx, path: Path) -> bool:
    notebook = _read_json(path)
    if not _code_cells(notebook):
        return False
    record_path = _record_path(app, _page(app, path))
    return not _is_current(record_path, notebook)


def _execute_stale(app: Sphinx) -> None:
    app.env.find_files(app.config, app.builder)  # Sphinx has not listed the pages yet
    notebooks = _matching_notebooks(app, app.config.book_execute)
    stale = [path for path in notebooks if _is_stale(app, path)]
    need_all_cores = _matching_notebooks(app, app.config.book_execute_alone)
    together = [path for path in stale if path not in need_all_cores]
    alone = [path for path in stale if path in need_all_cores]

    # Processes, not threads, so that Ctrl-C reaches each client and it stops its kernel.
    workers = min(usable_cores(), _MAX_WORKERS)
    pool = ProcessPoolExecutor(workers, mp_context=get_context("spawn"))
    try:
        _execute_all(app, together, pool)
        for path in alone:
            _execute_all(app, [path], pool)
    finally:
        pool.shutdown(cancel_futures=True)


def _insert_outputs(app: Sphinx, page: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(page))
    if path not in _matching_notebooks(app, app.config.book_execute):
        return
    notebook = json.loads(source[0])
    cells = _code_cells(notebook)
    if not cells:
        return
    record_path = _record_path(app, page)
    app.env.note_dependency(str(record_path))
    record = _read_json(record_path)
    if record["code"] != _code_digest(notebook):
        logger.warning("%s changed during the build. Build it again.", page)
        return
    for cell, outputs in zip(cells, record["outputs"], strict=True):
        cell["outputs"] = outputs
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> None:
    app.add_config_value("book_execute", [], "env")
    app.add_config_value("book_execute_alone", [], "")
    app.connect("builder-inited", _execute_stale)
    # This must come before the handlers that edit cells, which have the default priority, 500.
    app.connect("source-read", _insert_outputs, priority=400)
