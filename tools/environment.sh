#!/bin/sh
# Make sure that a virtual environment holds the pinned versions, on a Python that they serve.
# Usage, from the root of the book: sh tools/environment.sh FOLDER [PYTHON]
set -eu
venv=$1
named=${2:-}
stamp=$venv/installed-requirements.txt

fail() {
    echo "$*" >&2
    exit 1
}

# Print the file of the interpreter behind a command, or fail if the pins do not serve it.
interpreter() {
    "$1" -c '
import os, platform, sys, sysconfig
usual = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
newest = (3, 14) if is_intel_mac else (3, 15)  # numba has stopped making wheels for those
if not (usual and (3, 11) <= sys.version_info[:2] <= newest):
    sys.exit(1)
print(os.path.realpath(sys._base_executable))' 2>/dev/null
}

needs="The book needs Python 3.11 to 3.15 (the usual CPython build; on an Intel Mac, 3.14 at most)"
current=$(interpreter "$venv/bin/python") || true
if [ -n "$named" ]; then
    python=$(interpreter "$named") || fail "$needs, and PYTHON=$named is not one, or does not run."
else
    python=$current
    for name in python3 python3.15 python3.14 python3.13 python3.12 python3.11 python; do
        if [ -z "$python" ]; then
            python=$(interpreter $name) || true
        fi
    done
    [ -n "$python" ] || fail "$needs, and there is none on the PATH. Name one: make PYTHON=/path/to/python"
fi

# An environment holds full paths, to itself and to the book, so a moved or copied one is no good.
wanted_stamp() {
    pwd -P
    cat requirements.txt
}

# The script bin/pip names its Python by a full path, so after a move it answers for the old place.
has_moved() {
    from_script=$("$venv/bin/pip" --version 2>&1)
    from_python=$("$venv/bin/python" -m pip --version 2>&1)
    [ "$from_script" != "$from_python" ]
}

if [ "$python" = "$current" ] && wanted_stamp | cmp -s - "$stamp"; then
    exit 0
fi
if [ ! -f "$venv/pyvenv.cfg" ] && [ -n "$(ls -A "$venv" 2>/dev/null)" ]; then
    fail "$venv is in the way, and is not a virtual environment. Move it, or name another with VENV=."
fi

echo "Installing into $venv with $python. This takes a few minutes."
rm -f "$stamp"
if [ "$python" != "$current" ] || { [ -e "$venv/bin/pip" ] && has_moved; }; then
    "$python" -m venv --clear "$venv"
elif [ ! -e "$venv/bin/pip" ]; then
    "$python" -m venv "$venv"
fi
"$venv/bin/python" -m pip install --quiet --no-compile --requirement requirements.txt
# On all cores, unlike pip. Our own code is included, in case PYTHONDONTWRITEBYTECODE is set.
"$venv/bin/python" -m compileall -qq -j 0 "$venv/lib" voterlib votercourse 2>/dev/null || true
"$venv/bin/python" -m pip install --quiet --no-deps --no-build-isolation --editable .
wanted_stamp >"$stamp"
