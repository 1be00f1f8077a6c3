#!/bin/bash
# A new operator's first day, by the commands of docs/operating.md: install the packages in a
# folder, serve a plan and a scheduler, lock, change the plan, set up TLS, back up, restore, upgrade
# and purge. It adds users and ends by purging the database, so it is for a throwaway system with
# systemd, as root. container.sh makes one.
set -euo pipefail
packages=$(realpath "$1")
export DEBIAN_FRONTEND=noninteractive

fail() {
	echo "FAILED: $*"
	journalctl --no-pager -n 30 -u tddrmd.service
	exit 1
}

step() {
	printf '\n== %s\n' "$*"
}

# expect STATUS PATTERN COMMAND...
expect() {
	local output status=0

	echo "\$ ${*:3}"
	output=$("${@:3}" 2>&1) || status=$?
	[[ -z $output ]] || head -n 24 <<<"$output"
	((status == $1)) || fail "the exit status is $status, not $1"
	grep -qE -- "$2" <<<"$output" || fail "the output lacks /$2/"
}

ok() {
	expect 0 "" "$@"
}

eventually() {
	local deadline=$((SECONDS + 60))

	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || fail "waited in vain for: $*"
		sleep 0.1
	done
}

as() {
	runuser -u "$1" -- "${@:2}"
}

holds() {
	tddrmctl link list --json "${@:2}" | grep -E "\"ue\": *$1\\b"
}

logged() {
	journalctl --no-pager -u tddrmd.service | grep -E -- "$1"
}

has_no_lease() {
	curl -fsS http://127.0.0.1:9479/metrics | grep -x 'tddrm_leases 0'
}

has_restarted() {
	(($(systemctl show -P NRestarts tddrmd) >= $1))
}

install_packages() {
	step "Install"
	apt-get -qq install --no-install-recommends "$packages"/*.deb >/dev/null
	ok systemctl is-enabled tddrmd.service tddrmd.socket
	expect 0 '^active' systemctl is-active tddrmd
	expect 0 'tddrm:tddrm 660' stat -c '%U:%G %a' /run/tddrm/tddrmd.sock
	expect 0 '^tddrm$' ps -o user= -C tddrmd
	ok tddrmctl status
	ok ls /usr/share/man/man{1/tddrmctl.1,5/tddrm-plan.5,5/tddrmd.yaml.5,8/tddrmd.8}.gz \
		/usr/share/bash-completion/completions/tddrmctl /usr/share/doc/tddrmd/blocking.svg
	expect 1 '' grep -rF '](../' /usr/share/doc/tddrmd
}

add_users() {
	step "A scheduler, an administrator and a stranger"
	ok useradd --system --groups tddrm rnc
	ok useradd --groups tddrm,tddrm-admin alice
	ok useradd stranger
	expect 4 'ermission denied' as stranger tddrmctl status
	expect 2 'ermission denied' as rnc ls /var/lib/tddrm
}

turn_on_metrics() {
	step "Settings"
	echo 'metrics_listen: 127.0.0.1:9479' >>/etc/tddrm/tddrmd.yaml
	ok tddrmd --check
	ok systemctl reload tddrmd
	eventually logged 'restart is needed to change metrics_listen'
	ok systemctl restart tddrmd
	ok has_no_lease

	echo 'log_levle: debug' >>/etc/tddrm/tddrmd.yaml
	expect 78 'did you mean' tddrmd --check
	expect 1 '' systemctl reload tddrmd
	sed -i /log_levle/d /etc/tddrm/tddrmd.yaml
	ok systemctl reload tddrmd
	eventually logged 'settings reloaded'
}

serve_a_plan() {
	step "A plan"
	cp /usr/share/tddrm/plans/cell-b.yaml plan.yaml
	ok tddrmctl cell check plan.yaml
	expect 3 'may not call' as rnc tddrmctl cell apply plan.yaml
	ok as alice tddrmctl cell apply plan.yaml
	eventually logged "uid $(id -u alice) "
	expect 0 '\b23\b' tddrmctl capacity 1 --bearer amr12.2
}

run_a_scheduler() {
	step "A scheduler that runs as another user, and is killed"
	# shellcheck disable=SC2046 # The flags are several words.
	ok cc /usr/share/doc/libtddrm-dev/examples/scheduler.c \
		$(pkg-config --cflags --libs tddrm libevent_core) -o scheduler
	ok systemd-run --unit=rnc --uid=rnc "$PWD/scheduler" 1 100
	eventually holds '1[0-9][0-9]'
	ok tddrmctl lease list
	ok systemctl kill --signal=KILL rnc
	eventually has_no_lease
	expect 1 '' holds '1[0-9][0-9]'
	ok as rnc tddrmctl allocate 1 1 --bearer amr12.2
	ok as rnc tddrmctl allocate 1 2 --ul SF8 --slot 3
}

lock_a_cell() {
	step "A lock, which outlasts a crash"
	ok as alice tddrmctl lock 1
	ok systemctl kill --signal=KILL tddrmd
	expect 3 'locked' as rnc tddrmctl allocate 1 3 --bearer amr12.2
	ok holds 1
	ok as alice tddrmctl unlock 1
	ok as rnc tddrmctl allocate 1 3 --ul SF8 --slot 2
}

outlast_a_fault() {
	local client

	step "A fault that outlasts many starts, while a client waits"
	echo 'log_levle: debug' >>/etc/tddrm/tddrmd.yaml
	expect 1 '' systemctl restart tddrmd
	curl -s --max-time 60 --unix-socket /run/tddrm/tddrmd.sock http://localhost/ >/dev/null &
	client=$!
	eventually has_restarted 8
	ok systemctl is-active tddrmd.socket
	sed -i /log_levle/d /etc/tddrm/tddrmd.yaml
	eventually holds 1
	wait "$client" || true # The daemon does not speak HTTP/1.1.
}

change_the_plan() {
	step "A changed plan"
	sed -i 's/name: .*/name: harbour/' plan.yaml
	expect 0 harbour as alice tddrmctl cell apply --dry-run plan.yaml
	ok as alice tddrmctl cell apply plan.yaml
	sed -i 's/DUUUDDD/DUUDDDD/' plan.yaml
	expect 3 'UE 2' as alice tddrmctl cell apply plan.yaml
	ok as alice tddrmctl cell apply --force plan.yaml
	expect 1 '' holds 2
	ok holds 3
	tddrmctl cell export >exported.yaml
	expect 0 unchanged tddrmctl cell apply exported.yaml
}

back_up_and_restore() {
	step "A backup and a restore"
	ok tddrmctl backup /var/backups/tddrm.backup
	ok tddrmctl force-release --ue 3
	ok as rnc tddrmctl allocate 1 4 --bearer amr12.2
	expect 1 'another tddrmd' tddrmd --restore /var/backups/tddrm.backup
	ok systemctl stop tddrmd.socket tddrmd.service
	ok tddrmd --restore /var/backups/tddrm.backup
	ok systemctl start tddrmd
	ok holds 3
	expect 1 '' holds 4
	ok tddrmctl verify
}

certify() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 365 \
		-subj "/CN=$1" -keyout "$1.key" -out "$1.crt" "${@:2}" 2>/dev/null
}

set_up_tls() {
	local signed=(-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE)
	local remote=(tddrmctl --server localhost:50051 --tls-ca ca.crt)

	step "Mutual TLS"
	certify ca -addext keyUsage=keyCertSign
	certify server "${signed[@]}" -addext extendedKeyUsage=serverAuth \
		-addext subjectAltName=DNS:localhost
	certify operator "${signed[@]}" -addext extendedKeyUsage=clientAuth
	certify rnc "${signed[@]}" -addext extendedKeyUsage=clientAuth
	certify outsider
	install -m 644 ca.crt server.crt /etc/tddrm/
	install -m 400 -o tddrm server.key /etc/tddrm/
	cat >>/etc/tddrm/tddrmd.yaml <<-END
		listen: localhost:50051
		tls: {certificate: server.crt, key: server.key, client_ca: ca.crt, administrators: [operator]}
	END
	ok systemctl restart tddrmd
	ok "${remote[@]}" --tls-cert operator.crt --tls-key operator.key verify
	ok "${remote[@]}" --tls-cert rnc.crt --tls-key rnc.key status
	expect 3 administrator "${remote[@]}" --tls-cert rnc.crt --tls-key rnc.key verify
	expect 4 '' "${remote[@]}" --tls-cert outsider.crt --tls-key outsider.key status
}

change_the_sockets_group() {
	step "Another group for the socket"
	mkdir /etc/systemd/system/tddrmd.socket.d
	printf '[Socket]\nSocketGroup=stranger\n' >/etc/systemd/system/tddrmd.socket.d/group.conf
	systemctl stop tddrmd.socket tddrmd.service
	rm -r /run/tddrm # As at a boot.
	systemctl daemon-reload
	ok systemctl start tddrmd.socket
	ok as stranger tddrmctl status
	ok as stranger tddrmctl status
	expect 4 '' as rnc tddrmctl status
}

upgrade_and_purge() {
	local daemon socket

	step "An upgrade, then a purge"
	daemon=$(systemctl show -P MainPID tddrmd)
	socket=$(systemctl show -P InvocationID tddrmd.socket)
	dpkg -i "$packages"/*.deb >/dev/null
	[[ $(systemctl show -P MainPID tddrmd) != "$daemon" ]] || fail "the daemon was not restarted"
	[[ $(systemctl show -P InvocationID tddrmd.socket) == "$socket" ]] || fail "the socket closed"
	ok holds 3
	expect 0 'level.*: (0\..|1\.[0-5]) ' sh -c 'systemd-analyze security tddrmd | tail -n 1'
	apt-get -qq purge tddrmd tddrmctl libtddrm1 libtddrm-dev >/dev/null
	[[ ! -e /var/lib/tddrm && ! -e /run/tddrm ]] || fail "the purge left folders behind"
	expect 1 '' pgrep -x tddrmd
}

[[ ! -e /var/lib/tddrm ]] || fail "this system already has a tddrm database"
cd "$(mktemp -d /var/tmp/walk.XXXXXX)"
chmod 755 .
install_packages
add_users
turn_on_metrics
serve_a_plan
run_a_scheduler
lock_a_cell
outlast_a_fault
change_the_plan
back_up_and_restore
set_up_tls
change_the_sockets_group
upgrade_and_purge
step "Every step passed"
