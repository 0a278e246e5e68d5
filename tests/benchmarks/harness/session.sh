#!/usr/bin/env bash
# Evaluates a program in a new session of a daemon of its own, with time slices and checkpoints.
# Usage: session.sh CRADLE FILE
set -euo pipefail

cradle=$1
unset "${!CRADLE_@}"
CRADLE_HOME=$(mktemp -d -t cradle-bench-XXXXXX)
export CRADLE_HOME
trap '"$cradle" daemon stop >/dev/null 2>&1; rm -rf "$CRADLE_HOME"' EXIT

# A session has no standard input, so the program reads a file in the session's folder in its place.
"$cradle" new bench --max-heap 1G
folder=$("$cradle" info bench | sed -n 's/^folder  *//p')
mkdir -p "$folder"
cp "$2" "$folder/program.scm"
cat >"$folder/input"
"$cradle" eval bench '(with-input-from-file "input" (lambda () (load "program.scm")))'
