"""New processes: a light import, no compiler, nowhere to keep its work, and several at once."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import voterlib

pytestmark = pytest.mark.slow

# All kernels are stored alike, and that of a well-mixed population is the quickest to compile.
PROGRAM = """
import voterlib as v
wins = v.simulate.exit_probability(v.NonlinearVoter(3), 9, 4, neighbours="random", rng=1)
print(v.__file__, wins.value)
"""


def launch(folder, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", PROGRAM],
        cwd=folder,
        env=environment | variables,
        stdout=subprocess.PIPE,
        text=True,
    )


def finish(process):
    path, value = process.communicate(timeout=300)[0].rsplit(maxsplit=1)
    rule = voterlib.NonlinearVoter(3)
    expected = voterlib.simulate.exit_probability(rule, 9, 4, neighbours="random", rng=1)
    assert float(value) == expected.value
    return Path(path)


def test_import_is_light():
    heavy = "matplotlib", "ipywidgets", "sympy", "scipy.sparse", "scipy.special", "votercourse"
    program = f"import sys, voterlib; print([m for m in {heavy} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_nowhere_to_write(tmp_path):
    # Permissions would not stop root, but nobody can make a folder where a file is in the way.
    package = tmp_path / "voterlib"
    shutil.copytree(voterlib.__path__[0], package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(package.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    home = str(package / "__pycache__")
    process = launch(tmp_path, HOME=home, XDG_CACHE_HOME=home, LOCALAPPDATA=home)
    assert finish(process).is_relative_to(tmp_path)
    assert not list(tmp_path.rglob("*.nbi"))


EVERY_KERNEL = """
import math, warnings
from voterlib import *
warnings.filterwarnings("ignore", ".*is taking long")  # as plain Python may, on a busy machine
ring, lattice = (simulate.random_state(size, p_up=0.4, rng=1) for size in (140, (4, 5)))
for rule in *map(NonlinearVoter, [0.3, 7, math.inf]), Sznajd(), QVoter(3):
    print(simulate.consensus_time(rule, 14, 6, runs=20, rng=1).value)
    print(simulate.evolve(rule, ring, [1, 20], rng=1).states.tolist())
for neighbours in "nearest", "random":
    rule = LatticeVoter((0.25, 0.5, 0.75, 1))
    print(simulate.evolve(rule, lattice, [1, 500], neighbours=neighbours, rng=1).states.tolist())
    print(simulate.outcomes(rule, state=lattice, neighbours=neighbours, runs=3, rng=1).time)
for rule in rule, LatticeVoter((0.277, 0.9, 1, 1)):
    print(simulate.averages(rule, state=lattice, times=[0.5], runs=64, rng=1).wall_density.value)
rule = LatticeVoter((0, 1, 1, 1))
print(simulate.consensus_time(rule, (3, 3), 2, runs=128, rng=1).value)
own = LocalRule(lambda v: (v[0] != v[1]) + (v[2] != v[1]) ** 2)
print(simulate.outcomes(own, state=[i < 9 or 30 < i < 39 for i in range(140)], runs=2, rng=1).time)
"""


def test_kernels_give_the_same_results_as_plain_python():
    compiled, plain = (
        subprocess.check_output(
            [sys.executable, "-W", "error", "-c", EVERY_KERNEL],
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
        )
        for flag in "01"
    )
    assert compiled == plain


def test_several_processes_compile_at_once(tmp_path):
    for process in [launch(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(3)]:
        finish(process)
    assert list(tmp_path.rglob("*.nbi"))
    finish(launch(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)))


def test_a_damaged_cache_is_compiled_again(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    finish(launch(tmp_path, **cache))
    for ending, kept in [("nbi", 0), ("nbc", 1000)]:  # an empty index, and cut-off code
        [file] = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:kept])
        finish(launch(tmp_path, **cache))
        assert file.stat().st_size > kept


HALF_SAVED = """
import sys
from numba.core.caching import IndexDataCacheFile
from voterlib import *

def full_disk(*_):
    raise OSError("No space left on device")

if "full" in sys.argv:
    IndexDataCacheFile._save_data = full_disk
rule = QVoter(int(sys.argv[1]))  # each q gives this kernel another signature
print(simulate.evolve(rule, [1, -1] * 9, [1], neighbours="random", rng=1).flips)
"""


def test_an_index_without_its_code_does_not_load_other_code(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-c", HALF_SAVED, *arguments]
        return subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})

    run("1")
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()  # as good as what a new numba, or a touched source, does to it
    assert run("2", "full") == run("2")


WARMED_UP = """
import runpy, sys
from numba.core.dispatcher import Dispatcher
runpy.run_path(sys.argv[1])
modules = [module for name, module in sys.modules.items() if "simulate._kernels." in name]
kernels = {item for m in modules for item in vars(m).values() if isinstance(item, Dispatcher)}
assert kernels
print([kernel.__name__ for kernel in kernels if not kernel.signatures])
"""


def test_binder_warms_up_every_kernel():
    script = Path(__file__).parents[1] / "binder/warm_up.py"
    missed = subprocess.check_output([sys.executable, "-c", WARMED_UP, script], text=True)
    assert missed.strip() == "[]"
