#!/bin/bash
# Shows the programs of build/ at work, on a database and a socket that go when it ends.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/common.sh
. scripts/common.sh
programs=$PWD/build/client/ctl
folder=$(mktemp -d /tmp/tddrm-demo.XXXXXX)
daemon=
export TDDRM_SOCKET=$folder/tddrmd.sock PATH=$programs:$PATH

finish() {
	if [[ $daemon ]]; then
		kill "$daemon" 2>/dev/null || true
		wait "$daemon" || true
	fi
	rm -rf "$folder"
}
trap finish EXIT
trap 'exit 0' INT
trap 'exit 143' TERM HUP

start_daemon() {
	local line

	: >"$folder/tddrmd.yaml"
	: >"$folder/log"
	build/daemon/tddrmd --config "$folder/tddrmd.yaml" --state-dir "$folder/state" \
		--socket "$TDDRM_SOCKET" 2>>"$folder/log" &
	daemon=$!
	until line=$(grep ' is ready' "$folder/log"); do
		if ! kill -0 "$daemon" 2>/dev/null; then
			cat "$folder/log" >&2
			exit 1
		fi
		sleep 0.05
	done
	echo "$line"
}

explain "Start tddrmd, and give it a cell of each chip rate."
start_daemon
show tddrmctl cell apply etc/cell-1.28.yaml
show tddrmctl cell apply etc/cell-3.84.yaml

explain "Admit calls to cell 1: by bearer, by code count, and with a beam."
show tddrmctl allocate 1 1 --bearer amr12.2
show tddrmctl allocate 1 2 --bearer amr12.2
show tddrmctl allocate 1 3 --ul SF2 --dl 8xSF16
show tddrmctl allocate 1 4 --ul SF8 --dl 2xSF16 --beamforming

explain "In cell 2, name the codes. The second is free, yet another UE may not have it."
show tddrmctl allocate 2 7 --slot 0 --dl 16/5
status=0
show tddrmctl allocate 2 8 --slot 0 --dl 16/6 2>&1 || status=$?
if ((status != 3)); then
	echo "demo: expected a refusal, but tddrmctl exited with $status" >&2
	exit 1
fi

explain "Who holds what in cell 1."
show tddrmctl cell show 1

explain "The RRC that tells UE 1 its codes."
show tddrmctl signal rrc 1 1 --pcap build/call.pcap
explain "That message stays in $PWD/build/call.pcap, which Wireshark opens."

if [[ ! -t 0 || ! -t 1 ]]; then
	explain "There is no terminal, so the daemon stops here."
	exit 0
fi

cat <<END

The daemon keeps serving until Ctrl-C, which also removes its state. In another terminal:

  export TDDRM_SOCKET=$TDDRM_SOCKET
  export PATH=$(printf %q "$programs"):\$PATH
  tddrmctl capacity 1 --bearer amr12.2
  tddrmctl allocate 1 5 --bearer amr12.2
  tddrmctl signal nbap 1 5
  tddrmctl release 1 3
  tddrmctl cell show 2
  tddrmctl --help

END
wait "$daemon"
