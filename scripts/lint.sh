#!/bin/bash
# Runs the linters that are named, or all. clang-tidy needs the generated headers of build/.
set -euo pipefail
cd "$(dirname "$0")/.."

# sources FIND-TEST...: names that end in NUL. It needs no git, so it works in a release too.
sources() {
	find .ci client daemon db docs etc examples proto radio run scripts signalling tests util \
		-name node_modules -prune -o -type f \( "$@" \) -print0 | sort -z
}

lint_format() {
	sources -name '*.[ch]' | xargs -0 clang-format --dry-run --Werror
}

lint_includes() {
	scripts/check-includes.py
}

# The analyser follows fewer paths through each function than by default, which takes ten times as
# long.
lint_tidy() {
	local libraries

	read -ra libraries < <(pkg-config --cflags libevent libnghttp2 openssl libprotobuf-c sqlite3 \
		yaml-0.1 jansson check libsystemd)
	sources -name '*.c' | xargs -0 -P "$(nproc)" -I {} clang-tidy --quiet {} -- -std=c11 \
		-fno-caret-diagnostics -D_GNU_SOURCE -DSYSCONFDIR='"/etc"' -include build-config.h \
		-I. -Ibuild -Iclient/lib -isystem build/proto "${libraries[@]}" \
		-Xclang -analyzer-config -Xclang max-nodes=15000
}

lint_shell() {
	sources -name '*.sh' -o -name '*.bash' -o -name run | xargs -0 shellcheck -x debian/*.postrm
}

lint_flake8() {
	sources -name '*.py' | xargs -0 /usr/bin/python3 -m flake8
}

lint_mypy() {
	sources -name '*.py' ! -path 'tests/*' | xargs -0 -r /usr/bin/python3 -m mypy \
		--cache-dir build/mypy --disallow-untyped-defs --disable-error-code import
}

# groff only warns, so any output is a failure.
lint_man() {
	! sources -path 'docs/man/*.[1-8]' | xargs -0 -n 1 groff -k -t -man -Tutf8 -ww -z 2>&1 | grep .
}

(($#)) || set -- format includes shell flake8 mypy man tidy
status=0
for linter; do
	if "lint_$linter"; then
		echo "lint: $linter is clean"
	else
		echo "lint: $linter FAILED"
		status=1
	fi
done
((status == 0))
