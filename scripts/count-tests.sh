#!/bin/bash
# Prints "N passed, N failed, N skipped" for the latest run of the tests in a build folder. It counts
# the cases of Check and pytest; any other program is one test, as is one that died without a count.
set -euo pipefail
folder=$1
passed=0 failed=0 skipped=0

add_program() {
	local result cases=0 bad=0 total failures errors

	result=$(sed -n 's/^:test-result: //p' "$1")
	while read -r total failures errors; do
		cases=$((cases + total))
		bad=$((bad + failures + errors))
	done < <(sed -nE 's/.*Checks: ([0-9]+), Failures: ([0-9]+), Errors: ([0-9]+)$/\1 \2 \3/p' \
		"${1%.trs}.log")
	passed=$((passed + cases - bad))
	case $result in
	PASS) passed=$((passed + (cases == 0))) ;;
	SKIP) skipped=$((skipped + 1)) ;;
	*) failed=$((failed + (bad > 0 ? bad : 1))) ;;
	esac
}

add_pytest() {
	local summary count outcome

	if ! summary=$(grep -E '^[0-9]+ [a-z]+.* in [0-9.]+s' "$1" | tail -n 1); then
		failed=$((failed + 1))
		return
	fi
	while read -r count outcome; do
		case $outcome in
		passed) passed=$((passed + count)) ;;
		failed | error | errors) failed=$((failed + count)) ;;
		skipped | xfailed) skipped=$((skipped + count)) ;;
		esac
	done < <(grep -oE '[0-9]+ [a-z]+' <<<"$summary")
}

while read -r result; do
	add_program "$result"
done < <(find "$folder/tests" -name '*.trs')
add_pytest "$folder/pytest.log"
echo "$passed passed, $failed failed, $skipped skipped"
