"""tddrmd's health and reflection services, and its streams when it stops, over both transports."""

import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from grpc import StatusCode

import harness
from harness import TIMEOUT, cell_b, error_of, pb, voice
from harness.http2 import NO_ERROR

health = harness.load_proto("health")
reflection = harness.load_proto("reflection")
SERVICES = {"tddrm.v1.SchedulerService", "tddrm.v1.AdminService", "grpc.health.v1.Health",
            "grpc.reflection.v1.ServerReflection", "grpc.reflection.v1alpha.ServerReflection"}
Health = health.HealthCheckResponse


@pytest.fixture
def daemon(make_daemon):
    return make_daemon(["--listen", "127.0.0.1:0"]).start()


@pytest.fixture(params=["unix", "tcp"])
def client(request, daemon):
    return daemon.connect(daemon.tcp_address if request.param == "tcp" else None)


def health_stub(client):
    return harness.Stub(client.channel, health.DESCRIPTOR.services_by_name["Health"])


def reflect(client, *requests, version="v1"):
    call = client.channel.stream_stream(
        f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo",
        reflection.ServerReflectionRequest.SerializeToString,
        reflection.ServerReflectionResponse.FromString)
    requests = [reflection.ServerReflectionRequest(**fields) for fields in requests]
    responses = list(call(iter(requests), timeout=TIMEOUT))
    assert [response.original_request for response in responses] == requests
    return responses


def file_in(response):
    (packed,) = response.file_descriptor_response.file_descriptor_proto
    return descriptor_pb2.FileDescriptorProto.FromString(packed)


def test_health_knows_each_service(client):
    stub = health_stub(client)
    for service in SERVICES | {""}:
        assert stub.Check(service=service).status == Health.SERVING
    for service in ("tddrm.v1", "tddrm.v1.AdminService/Verify", "nknown"):
        assert error_of(stub.Check, service=service).code() == StatusCode.NOT_FOUND
    assert next(stub.Watch(service="other")).status == Health.SERVICE_UNKNOWN


def test_a_health_watch_hears_each_change_once(probe):
    stub = health_stub(probe.client)
    watch = stub.Watch()
    assert next(watch).status == Health.SERVING
    for serving in (1, 0, 0):
        probe.order(f"serving {serving}")
    assert stub.Check().status == Health.NOT_SERVING
    probe.order("serving 1")
    assert [next(watch).status for _ in range(2)] == [Health.NOT_SERVING, Health.SERVING]


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
def test_reflection_is_enough_to_make_a_call(daemon, client, version):
    daemon.apply(cell_b())
    (listing,) = reflect(client, {"list_services": ""}, version=version)
    names = [service.name for service in listing.list_services_response.service]
    assert sorted(names) == sorted(SERVICES)

    pool = descriptor_pool.DescriptorPool()
    for response in reflect(client, *({"file_containing_symbol": name} for name in names),
                            version=version):
        pool.Add(file_in(response))
    methods = {name: pool.FindServiceByName(name).methods_by_name for name in names}
    get_cell = methods["tddrm.v1.SchedulerService"]["GetCell"]
    request = message_factory.MessageFactory(pool).GetPrototype(get_cell.input_type)(cell=1)
    reply = client.channel.unary_unary("/tddrm.v1.SchedulerService/GetCell")(
        request.SerializeToString(), timeout=TIMEOUT)
    assert pb.GetCellResponse.FromString(reply).cell.id == 1


def test_reflection_finds_every_kind_of_symbol(daemon):
    symbols = {
        "tddrm.v1.AdminService.Backup": "tddrm.proto",
        "tddrm.v1.Refusal": "tddrm.proto",
        "tddrm.v1.AllocateRequest.ue": "tddrm.proto",
        "tddrm.v1.Rule": "tddrm.proto",
        "tddrm.v1.RULE_NOT_FOUND": "tddrm.proto",
        "grpc.health.v1.HealthCheckResponse.ServingStatus": "health.proto",
        "grpc.reflection.v1alpha.ServerReflectionRequest.message_request":
            "reflection_v1alpha.proto",
    }
    found = reflect(daemon.client, *({"file_containing_symbol": name} for name in symbols))
    assert [file_in(response).name for response in found] == list(symbols.values())

    by_name, extensions = reflect(daemon.client, {"file_by_filename": "tddrm.proto"},
                                  {"all_extension_numbers_of_type": "tddrm.v1.Cell"})
    assert file_in(by_name) == file_in(found[0])
    assert extensions.all_extension_numbers_response.base_type_name == "tddrm.v1.Cell"


def test_reflection_reports_what_it_lacks_and_goes_on(daemon):
    absent = [{"file_containing_symbol": name} for name in (
        "", "tddrm.v1", "tddrm.v1.", "tddrm.v1.Cel", "tddrm.v1.Cell.", "tddrm.v1.AdminService.No")]
    absent += [{"file_by_filename": "/etc/passwd"}, {"all_extension_numbers_of_type": "No"},
               {"file_containing_extension": {"containing_type": "tddrm.v1.Cell"}}]
    codes = [response.error_response.error_code for response in reflect(daemon.client, *absent, {})]
    assert codes == [5] * len(absent) + [3]


def test_plain_tcp_schedules_but_does_not_administer(daemon):
    tcp = daemon.connect(daemon.tcp_address)
    daemon.apply(cell_b())
    assert tcp.scheduler.Allocate(voice(ue=1)).link.ue == 1
    for method in pb.DESCRIPTOR.services_by_name["AdminService"].methods:
        call = tcp.channel.unary_unary(f"/tddrm.v1.AdminService/{method.name}")
        error = error_of(call, b"", timeout=TIMEOUT)
        assert error.code() == StatusCode.PERMISSION_DENIED
        assert "Unix socket" in error.details()


def test_stopping_with_watches_open_is_graceful(daemon, client, raw):
    watch = client.scheduler.Watch()
    health_watch = health_stub(client).Watch()
    assert next(watch).synced and next(health_watch).status == Health.SERVING
    frames = raw(daemon.target)
    stream = frames.start("/tddrm.v1.SchedulerService/Watch")
    assert frames.read_until(lambda: frames.replies[stream].data)

    daemon.process.terminate()
    frames.read_to_end()
    frames.close()
    assert frames.goaway == (stream, NO_ERROR, b"")
    assert frames.replies[stream].code == StatusCode.UNAVAILABLE
    error = error_of(list, watch)
    assert (error.code(), error.details()) == (StatusCode.UNAVAILABLE,
                                               frames.replies[stream].details)
    assert next(health_watch).status == Health.NOT_SERVING
    assert daemon.wait() == 0


def test_changes_whose_callers_vanish_are_whole_or_absent(daemon, raw):
    daemon.apply(*(cell_b(id=cell) for cell in range(20)))
    for cell in range(20):
        client = raw(daemon.target)
        client.send(b"".join(client.request("/tddrm.v1.SchedulerService/Allocate",
                                            voice(ue, cell).SerializeToString())
                             for ue in range(1, 21)))
        if cell % 2:
            assert client.sync()
        client.close()
    daemon.scheduler.Allocate(voice(ue=99))
    links = daemon.links()
    assert len(links) > 1
    daemon.restart()
    kept = daemon.links()
    assert all(link in kept and len(link.channels) == len(links[0].channels) for link in links)
    assert not daemon.admin.Verify().violations
