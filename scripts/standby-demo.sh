#!/bin/bash
# Shows a failover with the programs of build/: three members of etcd, two daemons, and the example
# scheduler. All of it is on a loopback address of its own, and goes when this ends.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/common.sh
. scripts/common.sh
build=${TDDRM_BUILD_DIR:-$PWD/build}
folder=$(mktemp -d /tmp/tddrm-demo.XXXXXX)
host=127.$((RANDOM % 250 + 1)).$((RANDOM % 250 + 1)).1
declare -A address=([a]=$host:24001 [b]=$host:24002) pid=()
both=${address[a]},${address[b]}
PATH=$build/client/ctl:$build/daemon:$PATH

finish() {
	exec 2>/dev/null # Or the shell would report each process that it kills.
	kill -KILL "${pid[@]}" || true
	wait
	rm -rf "$folder"
}
trap finish EXIT
trap 'exit 130' INT
trap 'exit 143' TERM HUP

fail() {
	tail -n 20 "$folder"/*.log >&2
	echo "demo: $*" >&2
	exit 1
}

# await WHAT COMMAND...: repeats the command until it succeeds.
await() {
	local deadline=$((SECONDS + 60))

	until "${@:2}" >/dev/null 2>&1; do
		((SECONDS < deadline)) || fail "gave up waiting for $1"
		sleep 0.05
	done
}

start_etcd() {
	local n peers=

	for n in 1 2 3; do
		peers+=${peers:+,}m$n=http://$host:2380$n
	done
	for n in 1 2 3; do
		etcd --name "m$n" --data-dir "$folder/m$n" --initial-cluster "$peers" \
			--{listen,advertise}-client-urls="http://$host:2379$n" \
			--{listen,initial-advertise}-peer-urls="http://$host:2380$n" \
			--pre-vote --election-timeout 500 --heartbeat-interval 50 \
			--snapshot-count 1000 >"$folder/m$n.log" 2>&1 &
		pid[m$n]=$!
	done
	for n in 1 2 3; do
		await etcd grep -q 'ready to serve client requests' "$folder/m$n.log"
	done
}

write_settings() {
	cat >"$folder/$1.yaml" <<-END
		state_dir: $1
		socket: $1.sock
		listen: ["${address[$1]}"]
		standby: {etcd: ["$host:23791", "$host:23792", "$host:23793"], prefix: /demo/, name: $1}
	END
}

start_daemon() {
	tddrmd --config "$folder/$1.yaml" 2>"$folder/$1.log" &
	pid[$1]=$!
}

changes_acknowledged() {
	grep -c ': done$' "$folder/scheduler.log" || true
}

has_acknowledged() {
	(($(changes_acknowledged) >= $1))
}

revision() {
	tddrmctl --socket "$folder/$1.sock" status | sed -n 's/^Database.*at revision //p'
}

# The UEs that the scheduler was told have a call, and those that the daemon has a link for.
calls_admitted() {
	awk -F '[ :]+' '$4 == "done" { held[$2] = $3 != "release" }
		END { for (ue in held) if (held[ue]) print ue }' "$folder/scheduler.log" | sort -n | xargs
}

calls_held() {
	tddrmctl --server "$both" link list | awk 'NR > 1 { print $2 }' | sort -nu | xargs
}

# It pauses the scheduler, whose lease lasts a few seconds. A change may be on its way just then, in
# which case the daemon is one ahead, and it is tried again.
pause_between_changes() {
	kill -STOP "${pid[scheduler]}"
	sleep 0.2
	(($(revision b) - first_revision <= $(changes_acknowledged))) && return
	kill -CONT "${pid[scheduler]}"
	return 1
}

explain "Start three members of etcd, and a standby group of the daemons a and b."
start_etcd
write_settings a
write_settings b
tddrmd --config "$folder/a.yaml" --standby-init 2>"$folder/init.log" || fail "it did not start"
start_daemon a
await "a to be active" grep -q 'now the active one' "$folder/a.log"
tddrmctl --socket "$folder/a.sock" cell apply etc/cell-b.yaml
first_revision=$(revision a)
start_daemon b
await "b to follow" grep -q 'standing by; a is active' "$folder/b.log"

explain "The example scheduler admits, reconfigures and releases calls in cell 1."
echo "\$ scheduler 1 100 $both &"
"$build/examples/scheduler" 1 100 "$both" >"$folder/scheduler.log" 2>&1 &
pid[scheduler]=$!
await "the scheduler" has_acknowledged 60
show tddrmctl --server "$both" status

explain "Kill a with SIGKILL, and delete its database."
killed_at=${EPOCHREALTIME/[.,]/}
{
	kill -KILL "${pid[a]}"
	wait "${pid[a]}"
} 2>/dev/null || true
rm -rf "${folder:?}/a"
before=$(changes_acknowledged)
await "a failover" has_acknowledged $((before + 2))
echo "The scheduler's changes went on after $(((${EPOCHREALTIME/[.,]/} - killed_at) / 1000)) ms. In b's log:"
grep 'now the active one' "$folder/b.log"

explain "Start a again. It fetches a new copy, and stands by."
start_daemon a
await "a to follow" grep -q 'standing by; b is active' "$folder/a.log"
await "the scheduler" has_acknowledged $((before + 60))
show tddrmctl --server "$both" status

explain "Compare what the scheduler was told with what b holds."
await "a pause" pause_between_changes
acknowledged=$(changes_acknowledged) committed=$(($(revision b) - first_revision))
admitted=$(calls_admitted) held=$(calls_held)
unanswered=$(grep -c 'no answer' "$folder/scheduler.log" || true)
cat <<END
Changes acknowledged   $acknowledged, of which $before by a
Changes that b has     $committed
Requests unanswered    $unanswered
Times off air          $(grep -c '^off air' "$folder/scheduler.log" || true)
UEs admitted           $admitted
UEs that b holds       $held
END
[[ $acknowledged == "$committed" && $admitted == "$held" && $unanswered == 0 ]] ||
	fail "they differ"
echo "No call was lost."
