#include "tests/fuzz/fuzz.h"

#include "tddrm.pb-c.h"
#include "util/text.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	MAX_METHODS = 64,

	/* The gap lets SchedulerService gain methods without renumbering those in the corpus. */
	ADMIN_FIRST_NUMBER = 33,
};

void fuzz_fail(const char *file, int line, const char *condition, const char *detail)
{
	struct buffer escaped = {0};

	text_append_escaped(&escaped, detail);
	fprintf(stderr, "%s:%d: failed: %s: %s\n", file, line, condition,
		escaped.failed ? "" : (const char *)escaped.data);
	abort();
}

void fuzz_require_printable(const char *error)
{
	FUZZ_REQUIRE(*error && text_is_printable(error), error);
}

uint8_t *fuzz_copy(const void *data, size_t size)
{
	uint8_t *copy = malloc(size ? size : 1);

	FUZZ_REQUIRE(copy, "out of memory");
	return size ? memcpy(copy, data, size) : copy;
}

void fuzz_pack(struct buffer *out, const void *message)
{
	uint8_t *to = buffer_reserve(out, protobuf_c_message_get_packed_size(message));

	FUZZ_REQUIRE(to, "out of memory");
	out->size += protobuf_c_message_pack(message, to);
}

void fuzz_require_same_bytes(const struct buffer *a, const struct buffer *b, const char *detail)
{
	FUZZ_REQUIRE(a->size == b->size && (!a->size || memcmp(a->data, b->data, a->size) == 0),
		     detail);
}

void fuzz_require_same_message(const void *a, const void *b, const char *detail)
{
	struct buffer left = {0};
	struct buffer right = {0};

	fuzz_pack(&left, a);
	fuzz_pack(&right, b);
	fuzz_require_same_bytes(&left, &right, detail);
	buffer_free(&left);
	buffer_free(&right);
}

static char folder[PATH_MAX];

static void remove_files(void)
{
	DIR *listing = opendir(folder);

	FUZZ_REQUIRE(listing, folder);
	for (const struct dirent *entry; (entry = readdir(listing));)
		unlinkat(dirfd(listing), entry->d_name, 0);
	closedir(listing);
}

static void remove_folder(void)
{
	remove_files();
	rmdir(folder);
}

const char *fuzz_empty_folder(void)
{
	if (!*folder) {
		const char *parent = getenv("TMPDIR");

		snprintf(folder, sizeof(folder), "%s/tddrm-fuzz-XXXXXX", parent ? parent : "/tmp");
		FUZZ_REQUIRE(mkdtemp(folder) && atexit(remove_folder) == 0, folder);
	}
	remove_files();
	return folder;
}

static const ProtobufCServiceDescriptor *const services[] = {
	&tddrm__v1__scheduler_service__descriptor,
	&tddrm__v1__admin_service__descriptor,
};

const ProtobufCMessageDescriptor *fuzz_reply_type(const ProtobufCFieldDescriptor *method)
{
	bool admin = method->id >= ADMIN_FIRST_NUMBER;

	return services[admin]->methods[method->id - (admin ? ADMIN_FIRST_NUMBER : 1)].output;
}

const ProtobufCMessageDescriptor *fuzz_calls_type(void)
{
	static ProtobufCFieldDescriptor fields[MAX_METHODS];
	static char paths[MAX_METHODS][80];
	static ProtobufCMessageDescriptor type = {.fields = fields};

	if (type.n_fields)
		return &type;
	for (size_t i = 0; i < 2; i++) {
		for (unsigned j = 0; j < services[i]->n_methods; j++, type.n_fields++) {
			snprintf(paths[type.n_fields], sizeof(paths[0]), "/%s/%s",
				 services[i]->name, services[i]->methods[j].name);
			fields[type.n_fields] = (ProtobufCFieldDescriptor){
				.name = paths[type.n_fields],
				.id = (i ? ADMIN_FIRST_NUMBER : 1) + j,
				.label = PROTOBUF_C_LABEL_REPEATED,
				.type = PROTOBUF_C_TYPE_MESSAGE,
				.descriptor = services[i]->methods[j].input,
			};
		}
	}
	return &type;
}

const ProtobufCFieldDescriptor *fuzz_find_field(const ProtobufCMessageDescriptor *type,
						uint32_t number)
{
	for (unsigned i = 0; i < type->n_fields; i++) {
		if (type->fields[i].id == number)
			return &type->fields[i];
	}
	return NULL;
}
