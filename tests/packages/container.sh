#!/bin/bash
# Runs walk.sh on the packages in a folder, in a new minimal system of this machine's release that
# boots under systemd-nspawn with no network. It needs root, and removes the system afterwards.
# TDDRM_BASE_SYSTEM names a debootstrap tree to copy, which saves the download.
set -euo pipefail
packages=$(realpath "$1")
root=$(mktemp -d /var/tmp/tddrm-walk.XXXXXX)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"

bootstrap() {
	local release mirror components=main

	release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
	# shellcheck disable=SC2016 # The variable is apt's.
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' \
		"Release: $release" 'Component: main' | grep -E '/(debian|ubuntu[a-z-]*)/$' | sed -n 1p)
	! grep -qx ID=ubuntu /etc/os-release || components=main,universe
	debootstrap --variant=minbase --components="$components" "$release" "$root" "$mirror"
}

echo "Making a new system in $root"
if [[ ${TDDRM_BASE_SYSTEM-} ]]; then
	cp -a "$TDDRM_BASE_SYSTEM/." "$root"
else
	bootstrap >/dev/null
fi
echo "127.0.0.1 localhost" >"$root/etc/hosts"
mkdir "$root/walk"
cp "$packages"/*.deb "$(dirname "$0")/walk.sh" "$root/walk/"

# With no network later, what the packages depend on is fetched now, and installed by the walk.
nspawn=(systemd-nspawn --quiet --directory "$root" --register=no --console=pipe)
[[ -d /run/systemd/system ]] || nspawn+=(--keep-unit)
"${nspawn[@]}" --setenv=DEBIAN_FRONTEND=noninteractive sh -ec '
	apt-get -qq update
	apt-get -qq install --no-install-recommends systemd systemd-sysv dbus \
		curl gcc libc6-dev openssl pkgconf
	apt-get -qq install --no-install-recommends --download-only /walk/*.deb' </dev/null >/dev/null

cat >"$root/etc/systemd/system/walk.service" <<'END'
[Unit]
Wants=multi-user.target
After=multi-user.target
SuccessAction=exit
FailureAction=exit

[Service]
Type=oneshot
TimeoutStartSec=10min
ExecStart=/walk/walk.sh /walk
ExecStartPost=touch /walk/passed
StandardOutput=append:/walk/log
END
"${nspawn[@]}" --private-network --boot -- systemd.unit=walk.service </dev/null \
	>"$root/walk/console" 2>&1 || true
cat "$root/walk/log" || cat "$root/walk/console"
[[ -e $root/walk/passed ]]
