#!/bin/sh
# Fetches @grpc/grpc-js and buf with npm, into the build folder, and calls tddrmd with them.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
folder=${TDDRM_BUILD_DIR:-$here/../../build}/interop

mkdir -p "$folder"
cp "$here/package.json" "$folder"
(cd "$folder" && npm install --no-package-lock --no-audit --no-fund --ignore-scripts)
TDDRM_NODE_MODULES=$(cd "$folder/node_modules" && pwd)
export TDDRM_NODE_MODULES
exec "$here/../pytest.sh" "$here/test_node_clients.py" "$@"
