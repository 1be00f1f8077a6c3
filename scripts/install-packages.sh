#!/bin/bash
# Installs packages with apt, as root. Of A,B it takes the first that the distribution has.
# Servers that the tests only run privately are neither started nor left enabled.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1
apt=(apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
policy=/usr/sbin/policy-rc.d
declare -A unit_of=([etcd-server]=etcd [prometheus]=prometheus [redis-server]=redis-server)

available() {
	local package

	for package in ${1//,/ }; do
		if LC_ALL=C apt-cache policy "$package" | grep 'Candidate: [0-9]' >/dev/null; then
			break
		fi
	done
	echo "$package"
}

# One broken third-party source should not stop us; a list that is really needed fails below.
"${apt[@]}" update </dev/null || true

packages=()
units=()
for wanted; do
	package=$(available "$wanted")
	packages+=("$package")
	[[ -z ${unit_of[$package]-} ]] || units+=("${unit_of[$package]}")
done

if ((${#units[@]})) && [[ ! -e $policy ]]; then
	trap 'rm -f "$policy"' EXIT
	printf '#!/bin/sh\nexit 101\n' >"$policy"
	chmod 755 "$policy"
fi
"${apt[@]}" install -y --no-install-recommends "${packages[@]}" </dev/null >/dev/null

for unit in "${units[@]}"; do
	systemctl --quiet disable "$unit" 2>/dev/null || update-rc.d "$unit" disable ||
		echo "could not disable $unit, which may start at the next boot" >&2
done
