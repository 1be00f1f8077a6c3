"""A client made of stock grpcio, which shares no code with the daemon or libtddrm."""

import contextlib
import os
from pathlib import Path

from google.protobuf import descriptor_pb2, symbol_database

from .messages import load_proto, pb
from .support import TIMEOUT

# Our children only exec, and grpcio's fork handlers can hang them. It reads this as it loads.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
import grpc  # noqa: E402

_CHANNEL_OPTIONS = {
    "grpc.enable_http_proxy": 0,
    "grpc.use_local_subchannel_pool": 1,  # Each channel is a connection of its own.
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 100,
}


def open_channel(target, credentials=None, options=()):
    """`target` is "unix:PATH" or "HOST:PORT"."""
    merged = list({**_CHANNEL_OPTIONS, **dict(options)}.items())
    if credentials:
        return grpc.secure_channel(target, credentials, merged)
    return grpc.insecure_channel(target, merged)


class _Method:
    """Takes a request, or its fields by name, and grpcio's options. There is always a deadline."""

    def __init__(self, channel, method):
        shape = descriptor_pb2.ServiceDescriptorProto()
        method.containing_service.CopyToProto(shape)
        shape = shape.method[method.index]
        kind = "_".join("stream" if streams else "unary"
                        for streams in (shape.client_streaming, shape.server_streaming))
        symbols = symbol_database.Default()
        self.path = f"/{method.containing_service.full_name}/{method.name}"
        self.request_type = symbols.GetSymbol(method.input_type.full_name)
        self.response_type = symbols.GetSymbol(method.output_type.full_name)
        self.stock = getattr(channel, kind)(self.path, self.request_type.SerializeToString,
                                            self.response_type.FromString)

    def _invoke(self, call, request=None, *, timeout=TIMEOUT, metadata=None, wait_for_ready=None,
                **fields):
        if request is None:
            request = self.request_type(**fields)
        elif fields:
            raise TypeError("give a request or its fields, not both")
        return call(request, timeout=timeout, metadata=metadata, wait_for_ready=wait_for_ready)

    def __call__(self, *request, **fields):
        return self._invoke(self.stock, *request, **fields)

    def future(self, *request, **fields):
        return self._invoke(self.stock.future, *request, **fields)


class Stub:
    """Has an attribute for each method of a service's descriptor."""

    def __init__(self, channel, service):
        for method in service.methods:
            setattr(self, method.name, _Method(channel, method))


class Client:
    """One connection, with the stubs `scheduler` and `admin`."""

    def __init__(self, target, credentials=None, options=()):
        self.channel = open_channel(target, credentials, options)
        services = pb.DESCRIPTOR.services_by_name
        self.scheduler = Stub(self.channel, services["SchedulerService"])
        self.admin = Stub(self.channel, services["AdminService"])

    def apply(self, *cells, **options):
        return self.admin.ApplyCells(cells=cells, **options)

    def links(self, **filters):
        """The links of every page."""
        links, token = [], ""
        while True:
            page = self.scheduler.ListLinks(page_token=token, **filters)
            links += page.links
            if not (token := page.next_page_token):
                return links

    def close(self):
        self.channel.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


def error_of(call, *arguments, **options):
    """Makes a call that must fail, and returns its grpc.RpcError."""
    try:
        call(*arguments, **options)
    except grpc.RpcError as error:
        return error
    raise AssertionError("the call did not fail")


def rich_status(error):
    """The google.rpc.Status in the trailers of a grpc.RpcError, or None."""
    packed = dict(error.trailing_metadata() or ()).get("grpc-status-details-bin")
    return packed and load_proto("rich_status", Path(__file__).parent).Status.FromString(packed)


def refusal_of(error):
    """The Refusal that a grpc.RpcError carries, or None."""
    status = rich_status(error)
    for detail in status.details if status else ():
        if detail.type_url == "type.googleapis.com/tddrm.v1.Refusal":
            assert status.code == error.code().value[0], "the details disagree with grpc-status"
            return pb.Refusal.FromString(detail.value)
    return None


@contextlib.contextmanager
def refused(rule=None, code=None):
    """The block must fail, by this rule and with this status where they are given. Yields a
    Refusal that is filled in afterwards; with only a message, if the error carried none."""
    refusal = pb.Refusal()
    try:
        yield refusal
    except grpc.RpcError as error:
        refusal.CopyFrom(refusal_of(error) or pb.Refusal(message=error.details()))
        seen = f"{error.code()}, {pb.Rule.Name(refusal.rule)}: {error.details()}"
        assert code in (None, error.code()), f"expected {code}, got {seen}"
        assert rule in (None, refusal.rule), f"expected {pb.Rule.Name(rule)}, got {seen}"
        assert code or refusal.rule, f"expected a refusal, got {seen}"
    else:
        raise AssertionError("the call was not refused")
