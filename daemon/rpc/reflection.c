/* Server reflection, which lets tools such as grpcurl learn the API from the daemon.
 *
 * protoc makes the descriptors of our .proto files at build time, and they are compiled in. A
 * request unpacks just enough of them (proto/descriptors.proto) to find the file that has a name or
 * defines a symbol, and is answered with that file's bytes as they are. Versions v1 and v1alpha
 * differ only in their package's name, so one handler serves both. */
#include <string.h>

#include "daemon/rpc/server.h"
#include "descriptors.pb-c.h"
#include "reflection.pb-c.h"
#include "util/arena.h"

#define REQUEST_CASE(what) GRPC__REFLECTION__V1__SERVER_REFLECTION_REQUEST__MESSAGE_REQUEST_##what
#define RESPONSE_CASE(what)                                                                        \
	GRPC__REFLECTION__V1__SERVER_REFLECTION_RESPONSE__MESSAGE_RESPONSE_##what

typedef Grpc__Reflection__V1__ServerReflectionRequest request_message;
typedef Grpc__Reflection__V1__ServerReflectionResponse response_message;
typedef Tddrm__Descriptors__File file_message;

enum {
	REQUEST_BYTES = 4096
};

static const uint8_t descriptor_set[] = {
#include "descriptor-set.inc"
};

/* A response, with storage for each of the parts that it may point to. */
struct answer {
	struct arena arena;
	response_message response;
	Grpc__Reflection__V1__FileDescriptorResponse file;
	Grpc__Reflection__V1__ExtensionNumberResponse extensions;
	Grpc__Reflection__V1__ListServiceResponse services;
	Grpc__Reflection__V1__ErrorResponse error;
};

/* Returns what follows `scope` and a dot in `name`. That is "" if the name is the scope itself, and
 * NULL if it lies outside the scope. */
static const char *relative_name(const char *name, const char *scope)
{
	size_t size = strlen(scope);

	if (strncmp(name, scope, size) != 0)
		return NULL;
	if (name[size] == '.' && name[size + 1])
		return name + size + 1;
	return name[size] ? NULL : "";
}

static bool any_named(Tddrm__Descriptors__Named **items, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++) {
		if (strcmp(items[i]->name, name) == 0)
			return true;
	}
	return false;
}

/* In protobuf, an enum's values are named in the scope around the enum, and not inside it. */
static bool in_enums(Tddrm__Descriptors__Group **enums, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++) {
		if (strcmp(enums[i]->name, name) == 0 ||
		    any_named(enums[i]->members, enums[i]->n_members, name))
			return true;
	}
	return false;
}

static bool in_services(Tddrm__Descriptors__Group **services, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++) {
		const char *rest = relative_name(name, services[i]->name);

		if (rest)
			return !*rest ||
			       any_named(services[i]->members, services[i]->n_members, rest);
	}
	return false;
}

static bool in_messages(Tddrm__Descriptors__Message **messages, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++) {
		const Tddrm__Descriptors__Message *message = messages[i];
		const char *rest = relative_name(name, message->name);

		if (rest)
			return !*rest || any_named(message->fields, message->n_fields, rest) ||
			       any_named(message->oneofs, message->n_oneofs, rest) ||
			       in_enums(message->enums, message->n_enums, rest) ||
			       in_messages(message->messages, message->n_messages, rest);
	}
	return false;
}

static bool defines_symbol(const file_message *file, const char *symbol)
{
	const char *name = relative_name(symbol, file->package);

	return name && (in_services(file->services, file->n_services, name) ||
			in_messages(file->messages, file->n_messages, name) ||
			in_enums(file->enums, file->n_enums, name));
}

static bool has_name(const file_message *file, const char *name)
{
	return strcmp(file->name, name) == 0;
}

static ProtobufCBinaryData *find_file(struct arena *arena,
				      bool (*matches)(const file_message *, const char *),
				      const char *name)
{
	Tddrm__Descriptors__FileSet *set =
		arena_unpack(arena, &tddrm__descriptors__file_set__descriptor, descriptor_set,
			     sizeof(descriptor_set));

	for (size_t i = 0; set && i < set->n_files; i++) {
		const file_message *file =
			arena_unpack(arena, &tddrm__descriptors__file__descriptor,
				     set->files[i].data, set->files[i].len);

		if (file && matches(file, name))
			return &set->files[i];
	}
	return NULL;
}

static void set_error(struct answer *answer, enum rpc_status status, const char *message)
{
	grpc__reflection__v1__error_response__init(&answer->error);
	answer->error.error_code = (int32_t)status;
	answer->error.error_message = (char *)message;
	answer->response.message_response_case = RESPONSE_CASE(ERROR_RESPONSE);
	answer->response.error_response = &answer->error;
}

static void set_file(struct answer *answer, ProtobufCBinaryData *file)
{
	if (!file) {
		set_error(answer, RPC_NOT_FOUND, "no such file or symbol");
		return;
	}
	grpc__reflection__v1__file_descriptor_response__init(&answer->file);
	answer->file.n_file_descriptor_proto = 1;
	answer->file.file_descriptor_proto = file;
	answer->response.message_response_case = RESPONSE_CASE(FILE_DESCRIPTOR_RESPONSE);
	answer->response.file_descriptor_response = &answer->file;
}

/* Our files are proto3, so no type has extensions, and the list is always empty. */
static void set_extensions(struct answer *answer, char *type)
{
	if (!find_file(&answer->arena, defines_symbol, type)) {
		set_error(answer, RPC_NOT_FOUND, "no such type");
		return;
	}
	grpc__reflection__v1__extension_number_response__init(&answer->extensions);
	answer->extensions.base_type_name = type;
	answer->response.message_response_case = RESPONSE_CASE(ALL_EXTENSION_NUMBERS_RESPONSE);
	answer->response.all_extension_numbers_response = &answer->extensions;
}

static bool is_first_of_service(const struct rpc_server *server, const struct method *method)
{
	size_t with_slashes = method_service_size(method) + 2;

	for (size_t i = 1; i < method->number; i++) {
		if (strncmp(server->methods[i]->path, method->path, with_slashes) == 0)
			return false;
	}
	return true;
}

static void set_services(struct answer *answer, const struct rpc_server *server)
{
	Grpc__Reflection__V1__ListServiceResponse *list = &answer->services;

	grpc__reflection__v1__list_service_response__init(list);
	list->service =
		arena_messages(&answer->arena, &grpc__reflection__v1__service_response__descriptor,
			       server->method_count);
	for (size_t i = 1; list->service && i < server->method_count; i++) {
		const struct method *method = server->methods[i];
		char *name = arena_strdup(&answer->arena, method->path + 1);

		if (name && is_first_of_service(server, method)) {
			name[method_service_size(method)] = '\0';
			list->service[list->n_service++]->name = name;
		}
	}
	answer->response.message_response_case = RESPONSE_CASE(LIST_SERVICES_RESPONSE);
	answer->response.list_services_response = list;
}

static void compose(struct answer *answer, const struct rpc_server *server,
		    request_message *request)
{
	struct arena *arena = &answer->arena;

	grpc__reflection__v1__server_reflection_response__init(&answer->response);
	answer->response.valid_host = request->host;
	answer->response.original_request = request;
	switch (request->message_request_case) {
	case REQUEST_CASE(FILE_BY_FILENAME):
		set_file(answer, find_file(arena, has_name, request->file_by_filename));
		break;
	case REQUEST_CASE(FILE_CONTAINING_SYMBOL):
		set_file(answer, find_file(arena, defines_symbol, request->file_containing_symbol));
		break;
	case REQUEST_CASE(FILE_CONTAINING_EXTENSION):
		set_error(answer, RPC_NOT_FOUND, "no such extension");
		break;
	case REQUEST_CASE(ALL_EXTENSION_NUMBERS_OF_TYPE):
		set_extensions(answer, request->all_extension_numbers_of_type);
		break;
	case REQUEST_CASE(LIST_SERVICES):
		set_services(answer, server);
		break;
	default:
		set_error(answer, RPC_INVALID_ARGUMENT, "message_request is not set");
	}
}

static void handle_message(struct rpc_call *call, const uint8_t *data, size_t size, void *server)
{
	struct answer answer = {0};
	request_message *request = arena_unpack(
		&answer.arena, &grpc__reflection__v1__server_reflection_request__descriptor, data,
		size);

	if (request)
		compose(&answer, server, request);
	if (answer.arena.failed || (request && !rpc_call_send_message(call, &answer.response.base)))
		rpc_call_abort(call, RPC_RESOURCE_EXHAUSTED, "the server is out of memory");
	else if (!request)
		rpc_call_abort(call, RPC_INTERNAL, "cannot decode the ServerReflectionRequest");
	arena_free(&answer.arena);
}

bool reflection_register(struct rpc_server *server)
{
	struct rpc_method method = {"/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
				    RPC_STREAMING | RPC_DUPLEX, REQUEST_BYTES, handle_message,
				    server};

	if (!rpc_server_add_method(server, &method))
		return false;
	method.path = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
	return rpc_server_add_method(server, &method);
}
