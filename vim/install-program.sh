#!/bin/sh
# usage: install-program.sh CLONE VENV
# Installs `mondrian` from a clone into a virtual environment. A failure says why, with its cure.
set -u
clone=$1 venv=$2
log=$(dirname "$venv")/install.log

fail() {
    printf '%s\n' "$@" >&2
    exit 1
}

is_new_enough() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >>"$log" 2>&1
}

make_venv() {
    for python in python3 python3.15 python3.14 python3.13 python3.12 python3.11 ""; do
        [ -n "$python" ] ||
            fail "it needs Python 3.11 or later; install that, and put it on PATH as python3"
        is_new_enough "$python" && break
    done
    "$python" -c 'import ensurepip, venv' >>"$log" 2>&1 ||
        fail "$python has no venv module; on Debian and Ubuntu: sudo apt install $python-venv"
    "$python" -m venv --clear "$venv" >>"$log" 2>&1 ||
        fail "$python could not make $venv; see that it can be written" "$(tail -n 3 "$log")"
}

mkdir -p "$(dirname "$venv")" && true >"$log" ||
    fail "cannot write $log; set XDG_DATA_HOME to a folder of your own"

# One that works is kept, so that an update which fails leaves the program as it was.
"$venv/bin/python" -m pip --version >>"$log" 2>&1 || make_venv

# Editable, so that the program follows the clone whenever a plugin manager updates it.
"$venv/bin/python" -m pip install --no-input --disable-pip-version-check --editable "$clone" \
    >>"$log" 2>&1 ||
    fail "pip failed; check the network, and read $log" "$(grep . "$log" | tail -n 3)"

"$venv/bin/mondrian" --version >>"$log" 2>&1 ||
    fail "$venv/bin/mondrian does not run; read $log" "$(tail -n 1 "$log")"
