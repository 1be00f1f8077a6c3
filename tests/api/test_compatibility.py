"""A program written against a released API keeps working: tddrm.proto may only gain things.

released.txt lists what has been released. At a release, add what is new, and take nothing out:
    PYTHONPATH=tests /usr/bin/python3 tests/api/test_compatibility.py >>tests/api/released.txt
"""

import tempfile
from pathlib import Path

import pytest
from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

import harness

PROTO = (harness.SOURCE_DIR / "proto/tddrm.proto").read_text()
RELEASED = (Path(__file__).parent / "released.txt").read_text().splitlines()


def compile_proto(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tddrm.proto").write_text(text)
        harness.run("protoc", "--descriptor_set_out=set", "tddrm.proto", cwd=folder)
        return FileDescriptorSet.FromString(Path(folder, "set").read_bytes()).file[0]


def describe_field(message, field):
    kind = field.type_name[1:] or FieldDescriptorProto.Type.Name(field.type)[5:].lower()
    if field.label == field.LABEL_REPEATED:
        kind = f"repeated {kind}"
    if field.HasField("oneof_index"):
        kind += f" in oneof {message.oneof_decl[field.oneof_index].name}"
    return f"{field.name} = {field.number}: {kind}, json {field.json_name}"


def describe_types(scope, messages, enums):
    for enum in enums:
        for value in enum.value:
            yield f"value {scope}.{enum.name}.{value.name} = {value.number}"
    for message in messages:
        name = f"{scope}.{message.name}"
        yield f"message {name}"
        for field in message.field:
            yield f"field {name}.{describe_field(message, field)}"
        yield from describe_types(name, message.nested_type, message.enum_type)


def listing(text):
    """A line for each thing that a client's code or bytes can depend on."""
    file = compile_proto(text)
    yield f"syntax {file.syntax}"
    for service in file.service:
        for rpc in service.method:
            yield (f"rpc {file.package}.{service.name}.{rpc.name}"
                   f"({'stream ' * rpc.client_streaming}{rpc.input_type[1:]}) returns "
                   f"{'stream ' * rpc.server_streaming}{rpc.output_type[1:]}")
    yield from describe_types(file.package, file.message_type, file.enum_type)


def broken_by(text):
    current = set(listing(text))
    return [line for line in RELEASED if line not in current]


def edited(old, new):
    assert old in PROTO
    return PROTO.replace(old, new)


def test_all_that_was_released_is_still_there():
    assert broken_by(PROTO) == []


BREAKS = {
    "field renamed": ("uint32 uarfcn = 1", "uint32 channel = 1", "Carrier.uarfcn"),
    "field renumbered": ("uint32 uarfcn = 1", "uint32 uarfcn = 99", "Carrier.uarfcn"),
    "field retyped": ("uint32 uarfcn = 1", "uint64 uarfcn = 1", "Carrier.uarfcn"),
    "field removed": ("uint32 uarfcn = 1;", "reserved 1;", "Carrier.uarfcn"),
    "field repeated": ("uint32 uarfcn = 1", "repeated uint32 uarfcn = 1", "Carrier.uarfcn"),
    "field in a oneof": ("uint32 uarfcn = 1;", "oneof x { uint32 uarfcn = 1; }", "Carrier.uarfcn"),
    "json key": ("uarfcn = 1", 'uarfcn = 1 [json_name = "x"]', "Carrier.uarfcn"),
    "value renamed": ("RULE_LOCKED =", "RULE_BARRED =", "RULE_LOCKED"),
    "value renumbered": ("RULE_LOCKED = 17", "RULE_LOCKED = 999", "RULE_LOCKED"),
    "value removed": ("RULE_LOCKED = 17;", "", "RULE_LOCKED"),
    "message renamed": ("BackupRequest", "CopyRequest", "message tddrm.v1.BackupRequest"),
    "rpc renamed": ("rpc Verify(", "rpc Check(", "AdminService.Verify"),
    "rpc removed": ("rpc Verify(VerifyRequest) returns (VerifyResponse);", "", "Service.Verify"),
    "rpc retyped": ("rpc Verify(VerifyRequest", "rpc Verify(BackupRequest", "Service.Verify"),
    "rpc not streaming": ("stream WatchResponse", "WatchResponse", "SchedulerService.Watch"),
    "package": ("package tddrm.v1", "package tddrm.v2", "tddrm.v1.SchedulerService"),
}


@pytest.mark.parametrize("old, new, victim", BREAKS.values(), ids=BREAKS)
def test_a_break_is_seen(old, new, victim):
    assert any(victim in line for line in broken_by(edited(old, new)))


def test_additions_are_allowed():
    assert broken_by(edited("uint32 uarfcn = 1;", "uint32 uarfcn = 1; Extra extra = 99;")
                     + "message Extra {}") == []


if __name__ == "__main__":
    for entry in listing(PROTO):
        if entry not in RELEASED:
            print(entry)
