"""Requests that a stock client would not build: protobuf by hand, sent as bytes."""

import struct
import unicodedata

import grpc

import harness
from harness import pb

METHODS = {method.name: method for service in pb.DESCRIPTOR.services_by_name.values()
           for method in service.methods}


def varint(number):
    number &= 2**64 - 1
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def encode(number, value):
    """One field, whose wire type follows from the Python type of its value."""
    if isinstance(value, bytes):
        return varint(number << 3 | 2) + varint(len(value)) + value
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    return varint(number << 3) + varint(value)


def is_list(field):
    return field.label == field.LABEL_REPEATED


def paths(message_type):
    """Every field of a message type, at any depth, as a tuple of descriptors from the top."""
    for field in message_type.fields:
        yield (field,)
        if field.message_type:
            yield from ((field, *path) for path in paths(field.message_type))


def replace(message, path, raw):
    """The message's bytes with `raw` in place of the field at `path`, and that place as an error
    should spell it. In a list, the path goes through the first item that has its next field."""
    field, *deeper = path
    rest = type(message)()
    rest.CopyFrom(message)
    rest.ClearField(field.name)
    if not deeper:
        return rest.SerializeToString() + raw, field.name + "[0]" * is_list(field)

    items = getattr(message, field.name)
    items = list(items) if is_list(field) else [items]
    index = next((i for i, item in enumerate(items) if deeper[0] in dict(item.ListFields())), 0)
    parts = [item.SerializeToString() for item in items]
    parts[index], place = replace(items[index], deeper, raw)
    return (rest.SerializeToString() + b"".join(encode(field.number, part) for part in parts),
            field.name + f"[{index}]" * is_list(field) + "." + place)


def send(client, rpc, data):
    """None if the call is served, else its grpc.RpcError. A stream's first message is enough."""
    path = f"/{METHODS[rpc].containing_service.full_name}/{rpc}"
    call = client.channel.unary_stream(path)(data, timeout=harness.TIMEOUT)
    try:
        reply = next(call) if rpc == "Watch" else list(call)[0]
    except grpc.RpcError as error:
        return error
    finally:
        call.cancel()
    getattr(pb, METHODS[rpc].output_type.name).FromString(reply)
    return None


def is_printable(text):
    return not any(unicodedata.category(character) in ("Cc", "Zl", "Zp")
                   or unicodedata.bidirectional(character) in ("RLO", "LRO", "RLI", "LRI")
                   for character in text)
