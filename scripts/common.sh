# What ./run, .ci/run and the demos share. Source it from the top of the tree.
# shellcheck shell=bash disable=SC2034

JOBS=$(nproc)

# COMMAND=PACKAGE is satisfied by the command, wherever it came from. Of A,B the first that the
# distribution has is installed.
BUILD_PACKAGES=(build-essential autoconf automake libtool pkg-config=pkg-config
	protobuf-compiler protobuf-c-compiler libprotobuf-dev libprotobuf-c-dev libevent-dev
	libnghttp2-dev libssl-dev libsqlite3-dev zlib1g-dev libyaml-dev libjansson-dev libcsv-dev
	libsystemd-dev)
PYTHON_PACKAGES=(python3-grpcio python3-protobuf python3-yaml)
ETCD_PACKAGES=(etcd=etcd-server etcdctl=etcd-client)
TEST_PACKAGES=("${PYTHON_PACKAGES[@]}" check python3-pytest python3-pytest-xdist python3-h2
	"promtool=promtool,prometheus" openssl faketime strace systemd bash-completion tshark=tshark
	"${ETCD_PACKAGES[@]}")
CLANG_PACKAGES=(clang=clang libclang-rt-dev llvm)
LINT_PACKAGES=(clang-format=clang-format clang-tidy=clang-tidy shellcheck=shellcheck
	python3-flake8 python3-mypy groff-base)

heading() {
	printf '\n== %s\n' "$*"
}

# These two are for the demos.
explain() {
	printf '\n# %s\n' "$*"
}

show() {
	echo "\$ $*"
	"$@"
}

die() {
	echo "run: $*" >&2
	exit 1
}

as_root() {
	if ((EUID == 0)); then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "there is no sudo; as root, run: $*"
	fi
}

# logged FILE COMMAND...: the output goes to the file, whose end is shown if the command fails.
logged() {
	"${@:2}" >"$1" 2>&1 </dev/null && return
	tail -n 60 "$1" >&2
	die "'${*:2}' failed; all its output is in $1"
}

is_installed() {
	local package

	[[ $1 == *=* ]] && command -v "${1%%=*}" >/dev/null && return
	for package in $(tr , ' ' <<<"${1#*=}"); do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] &&
			return
	done
	return 1
}

need() {
	local wanted missing=()

	if ! command -v apt-get >/dev/null; then
		echo "This is not Debian or Ubuntu; assuming that it has the likes of: ${*#*=}"
		return
	fi
	for wanted; do
		is_installed "$wanted" || missing+=("${wanted#*=}")
	done
	((${#missing[@]})) || return 0
	heading "Installing ${missing[*]}"
	as_root scripts/install-packages.sh "${missing[@]}"
	# Optional libraries are looked for when a build is configured.
	[[ ! -d build ]] || touch build/packages.stamp
}

bootstrap() {
	mkdir -p build
	[[ -x configure && -f Makefile.in ]] || logged build/autoreconf.log autoreconf -i
}

# configure_in FOLDER [ARGUMENT...]: a folder that is already configured keeps its arguments.
configure_in() {
	local top=$PWD

	bootstrap
	mkdir -p "$1"
	if [[ ! -f $1/Makefile ]]; then
		heading "Configuring $1"
		# A relative path keeps working when the tree is moved, or has a space in its name.
		(cd "$1" && logged configure.log \
			"$(realpath --relative-to=. "$top")/configure" "${@:2}")
	elif [[ build/packages.stamp -nt $1/config.status ]]; then
		(cd "$1" && logged configure.log ./config.status --recheck)
	fi
}

# build_in FOLDER [TARGET...]
build_in() {
	local target

	configure_in "$1"
	heading "Building in $1"
	# One at a time, since only `all` makes the generated sources first.
	for target in "${2-all}" "${@:3}"; do
		logged "$1/make.log" make -C "$1" -j "$JOBS" "$target"
	done
}

# run_tests FOLDER [PYTEST ARGUMENT...]: as `make check`, but with pytest's progress on show and its
# tests spread over the processors. The last line, which FOLDER/tests.count keeps, counts them all.
run_tests() {
	local folder=$1 status=0

	find "$folder/tests" -name '*.trs' -delete
	heading "Unit tests in $folder"
	VERBOSE=1 make -s -C "$folder" -j "$JOBS" check PYTEST_SUITE= </dev/null || status=1
	heading "Tests of the programs in $folder"
	TDDRM_BUILD_DIR=$PWD/$folder tests/pytest.sh -q -n "${TEST_WORKERS-$((JOBS + 1))}" \
		--dist loadfile "${@:2}" tests </dev/null 2>&1 | tee "$folder/pytest.log" || status=1
	scripts/count-tests.sh "$folder" | tee "$folder/tests.count"
	return "$status"
}
