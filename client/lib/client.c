#include "client/lib/client.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "client/lib/channel.h"
#include "client/lib/error.h"

enum {
	DEFAULT_TIMEOUT_MS = 10000,
	KNOWN_FLAGS = TDDRM_FAIL_FAST,
	BASE_DESCRIPTORS = 4,
};

/* A later field must not land in what an older program left as padding. */
_Static_assert(sizeof(struct tddrm_options) == offsetof(struct tddrm_options, flags) + 4,
	       "the options end without padding");

const char *tddrm_version(void)
{
	return PACKAGE_VERSION;
}

/* An older program's options are shorter. A newer one's are longer, which is fine while it leaves
 * the rest at their defaults. */
static bool copy_options(struct tddrm_options *to, const void *from, size_t size)
{
	const uint8_t *bytes = from;

	memcpy(to, from, size < sizeof(*to) ? size : sizeof(*to));
	for (size_t i = sizeof(*to); i < size; i++)
		if (bytes[i])
			return false;
	return !(to->flags & ~(uint32_t)KNOWN_FLAGS);
}

struct tddrm_error *tddrm_open_sized(const struct tddrm_options *given, size_t options_size,
				     const ProtobufCMessageDescriptor *refusal_type,
				     struct tddrm **result)
{
	struct tddrm_options options = {0};

	*result = NULL;
	if (given && !copy_options(&options, given, options_size))
		return error_invalid("an option is set that libtddrm %s does not have",
				     tddrm_version());

	struct tddrm *client = calloc(1, sizeof(*client));
	if (!client)
		return error_no_memory();
	client->process = getpid();
	client->refusal_type = refusal_type;
	client->timeout_ms = options.timeout_ms ? options.timeout_ms : DEFAULT_TIMEOUT_MS;
	client->fail_fast = options.flags & TDDRM_FAIL_FAST;
	LIST_INIT(&client->calls);

	struct tddrm_error *error = endpoint_init(&client->endpoint, &options);
	if (!error && options.base) {
		client->channel = channel_new(options.base, &client->endpoint);
		error = client->channel ? NULL : error_no_memory();
	}
	if (error)
		tddrm_close(client);
	else
		*result = client;
	return error;
}

void tddrm_close(struct tddrm *client)
{
	if (!client)
		return;
	if (client->process != getpid()) {
		channel_disown(client->channel);
		channel_disown(client->blocking_channel);
	}
	while (!LIST_EMPTY(&client->calls))
		tddrm_cancel(LIST_FIRST(&client->calls));
	channel_free(client->channel);
	channel_free(client->blocking_channel);
	if (client->blocking_base)
		event_base_free(client->blocking_base);
	endpoint_free(&client->endpoint);
	free(client);
}

/* libevent exits the process if it runs out of descriptors while it makes a base. */
static bool has_spare_descriptors(void)
{
	int spare[BASE_DESCRIPTORS];
	int count = 0;

	for (; count < BASE_DESCRIPTORS; count++) {
		spare[count] = eventfd(0, EFD_CLOEXEC);
		if (spare[count] < 0)
			break;
	}
	for (int i = 0; i < count; i++)
		close(spare[i]);
	return count == BASE_DESCRIPTORS;
}

bool client_need_blocking_channel(struct tddrm *client)
{
	if (client->blocking_channel)
		return true;
	if (!client->blocking_base) {
		if (!has_spare_descriptors())
			return false;
		client->blocking_base = event_base_new();
	}
	if (client->blocking_base)
		client->blocking_channel = channel_new(client->blocking_base, &client->endpoint);
	errno = ENOMEM;
	return client->blocking_channel != NULL;
}
