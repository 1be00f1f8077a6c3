#!/bin/sh
# Runs the tests that drive the programs, or those that the arguments select, on the build in
# TDDRM_BUILD_DIR. Without their dependencies it exits with 77, which automake counts as a skip.
set -eu

case " $* " in
*/* | *.py* | *" tests "*) ;;
*) set -- "$@" "$(dirname "$0")" ;;
esac

# The python3 first on PATH may not see the distribution's packages.
for python in "${PYTHON:-/usr/bin/python3}" python3; do
	if "$python" -c 'import google.protobuf, grpc, h2, pytest, yaml' 2>/dev/null; then
		PYTHONDONTWRITEBYTECODE=1 exec "$python" -m pytest "$@"
	fi
done
echo "skipped: these tests need python3-pytest, -grpcio, -protobuf, -h2 and -yaml"
exit 77
