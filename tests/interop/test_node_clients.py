"""tddrmd as Node's @grpc/grpc-js and `buf curl` see it. run.sh fetches them."""

import json
import os
import subprocess
import types
from pathlib import Path

import pytest

import harness
from harness import TIMEOUT, cell_b, pb, voice

MODULES = os.environ.get("TDDRM_NODE_MODULES")
pytestmark = pytest.mark.skipif(not MODULES, reason="./run interop fetches the clients")


@pytest.fixture(params=["unix", "tcp", "tls"])
def route(request, make_daemon, authority, tls_files, scheduler_files):
    """A daemon with cell B, and the arguments with which each client reaches it."""
    tls = request.param == "tls"
    daemon = make_daemon(config={"listen": "127.0.0.1:0", **({"tls": tls_files} if tls else {})})
    daemon.start().apply(cell_b())
    plain = "--http2-prior-knowledge"
    if request.param == "unix":
        node, flags, url = [daemon.target], [plain, "--unix-socket", daemon.socket], "http://tddrm"
    elif tls:
        address = daemon.tcp_address.replace("127.0.0.1", "localhost")
        node, url = [address, authority.certificate, *scheduler_files], f"https://{address}"
        flags = ["--cacert", node[1], "--cert", node[2], "--key", node[3]]
    else:
        node, flags, url = [daemon.tcp_address], [plain], f"http://{daemon.tcp_address}"
    return types.SimpleNamespace(daemon=daemon, node=node, buf_flags=flags, url=url)


def buf_curl(route, method, *flags, status=0):
    return harness.run(Path(MODULES) / ".bin/buf", "curl", "--protocol", "grpc", *route.buf_flags,
                       *flags, f"{route.url}/{method}".rstrip("/"), status=status,
                       env={"NO_PROXY": "*", "no_proxy": "*"})


def test_grpc_js(route):
    route.daemon.apply(*(cell_b(id=cell) for cell in range(2, 52)))
    route.daemon.scheduler.Batch(operations=[pb.Operation(allocate=voice(ue, cell))
                                             for cell in range(2, 52) for ue in range(1, 21)])
    command = ["node", Path(__file__).with_name("grpc_js_client.js"), harness.SOURCE_DIR / "proto"]
    with subprocess.Popen(command + route.node, stdout=subprocess.PIPE, text=True,
                          env=harness.clean_env({"NODE_PATH": MODULES})) as node:
        try:
            assert node.stdout.readline() == "watching\n"
            assert len(route.daemon.links(cells=[1])) == 23
            route.daemon.stop()
            assert node.wait(TIMEOUT) == 0
            assert "stopping" in node.stdout.read()
        finally:
            node.kill()


@pytest.mark.parametrize("version", ["grpc-v1", "grpc-v1alpha"])
def test_buf_curl_needs_no_proto_file(route, version):
    reflect = ["--reflect-protocol", version]
    methods = buf_curl(route, "", *reflect, "--list-methods").stdout.split()
    assert {"tddrm.v1.AdminService/Backup", "grpc.health.v1.Health/Watch"} <= set(methods)

    health = buf_curl(route, "grpc.health.v1.Health/Check", *reflect)
    assert json.loads(health.stdout) == {"status": "SERVING"}

    allocate = ["tddrm.v1.SchedulerService/Allocate", *reflect, "--data"]
    demands = [{"direction": "DIRECTION_UPLINK", "codes": [{"sf": 8}]}]
    grant = buf_curl(route, *allocate, json.dumps({"cell": 1, "ue": 7, "demands": demands}))
    assert int(json.loads(grant.stdout)["link"]["ue"]) == 7

    refusal = buf_curl(route, *allocate, json.dumps({"cell": 9, "ue": 7, "demands": demands}),
                       status=5 << 3)
    error = json.loads(refusal.stderr)
    assert (error["code"], error["details"][0]["type"]) == ("not_found", "tddrm.v1.Refusal")
