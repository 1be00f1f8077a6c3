#!/bin/sh
# Builds the fuzz targets with clang, ASan and UBSan, and runs each in turn.
#
#   tests/fuzz/run.sh [SECONDS [TARGET...]]     600 seconds, and every target, unless told
#
# FUZZ_BUILD_DIR (build/fuzz) keeps the build, the grown corpora, the logs and the findings. To make
# a finding a test, copy it into tests/fuzz/corpus/TARGET/ under a name that says what it showed.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
top=$(cd "$here/../.." && pwd)
build=${FUZZ_BUILD_DIR:-$top/build/fuzz}
seconds=${1:-600}

case $seconds in
'' | 0* | *[!0-9]*)
	echo "usage: $0 [SECONDS [TARGET...]]" >&2
	exit 2
	;;
esac
[ $# -eq 0 ] || shift
if [ $# -eq 0 ]; then
	for corpus in "$here"/corpus/*; do
		set -- "$@" "${corpus##*/}"
	done
fi
for target; do
	if [ ! -d "$here/corpus/$target" ]; then
		echo "$0: no target \"$target\"; there are: $(cd "$here/corpus" && echo *)" >&2
		exit 2
	fi
done

[ -x "$top/configure" ] || (cd "$top" && autoreconf -i)
mkdir -p "$build/findings"
cd "$build"
if [ ! -f Makefile ]; then
	"$top/configure" -q --enable-fuzzing CC="${FUZZ_CC:-clang}" CFLAGS="-O1 -g \
-fno-omit-frame-pointer -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all"
fi
make -s fuzz-sources

# Scratch databases need no real sync.
parent=/dev/shm
[ -w $parent ] || parent=${TMPDIR:-/tmp}
scratch=$(mktemp -d -p "$parent")
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# A target that keeps its database in memory has a second form, on SQLite and the writer's thread.
# That is too slow to fuzz with, so it runs once on each input that reached new code.
replay_on_sqlite() {
	grep -q "fuzz_${target}_sqlite" "$here/local.am" || return 0
	make -s -j"$(nproc)" "tests/fuzz/fuzz_${target}_sqlite" &&
		TMPDIR=$scratch "tests/fuzz/fuzz_${target}_sqlite" -runs=0 -timeout=120 \
			-artifact_prefix="findings/$target-sqlite-" "grown/$target" 2>>"$target.log"
}

fuzz() {
	set -- "grown/$target" "$here/corpus/$target"
	[ ! -f "$here/$target.dict" ] || set -- "-dict=$here/$target.dict" "$@"
	mkdir -p "grown/$target"
	TMPDIR=$scratch "tests/fuzz/fuzz_$target" -max_total_time="$seconds" -max_len=4096 \
		-entropic=0 -timeout=120 -report_slow_units=60 -print_final_stats=1 \
		-artifact_prefix="findings/$target-" "$@" 2>"$target.log"
}

status=0
for target; do
	make -s -j"$(nproc)" "tests/fuzz/fuzz_$target"
	echo "$target: fuzzing for $seconds s; the log is $build/$target.log"
	if fuzz && replay_on_sqlite; then
		awk -v target="$target" '/DONE/ { edges = $4 } /^Done/ {
			print target ": " $2 " runs in " $5 " s, " edges " edges, no finding"; exit }' \
			"$target.log"
	else
		tail -n 60 "$target.log"
		echo "$target: FAILED; the input is in $build/findings"
		status=1
	fi
done
exit $status
