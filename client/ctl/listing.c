/* Fetches a list page by page, for any of the API's List methods. Each page lives in a scope of
 * memory.h, so only the text or the copies that are made from it accumulate. */
#include "client/ctl/listing.h"

#include "client/ctl/connection.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/bounds.h"
#include "proto/format/json.h"
#include "proto/reflect.h"

#include <assert.h>
#include <string.h>

const struct flag listing_flags[] = {
	{"limit", "N", "Stop after this many, and say how to go on. Default: list all.", false},
	{"page-token", "TOKEN", "Go on from where such a list stopped.", false},
	{0},
};

struct pager {
	void *request;
	uint64_t left;
	const char *token;
	bool started;

	/* The last page. */
	const char *key;
	void *const *items;
	size_t count;
};

/* Frees the last page and fetches the next. Returns false if there is none, or --limit is
 * reached. */
static bool pager_next(struct pager *pager)
{
	const char **page_token =
		reflect_find(pager->request, "page_token", PROTOBUF_C_TYPE_STRING);
	uint32_t *page_size = reflect_find(pager->request, "page_size", PROTOBUF_C_TYPE_UINT32);

	assert(page_token && page_size);
	if (pager->started) {
		struct buffer token = {0};

		/* The token is part of the page, and must outlive it. */
		buffer_printf(&token, "%s", pager->token);
		memory_end_scope();
		pager->token = memory_take_text(&token);
		if (!*pager->token || pager->left == 0)
			return false;
	}
	pager->started = true;
	memory_begin_scope();
	*page_token = pager->token;
	*page_size = pager->left < LIMIT_PAGE_ITEMS ? (uint32_t)pager->left : LIMIT_PAGE_ITEMS;

	const void *page = connection_call(pager->request);
	const ProtobufCFieldDescriptor *items = &reflect_type(page)->fields[0];
	const char **next_token = reflect_find(page, "next_page_token", PROTOBUF_C_TYPE_STRING);

	assert(reflect_is_repeated(items) && next_token);
	pager->key = items->name;
	pager->count = reflect_count(page, items);
	pager->items = pager->count ? reflect_value(page, items, 0) : NULL;
	pager->left -= pager->count < pager->left ? pager->count : pager->left;
	pager->token = *next_token;
	return true;
}

/* A JSON tree of a million links would take gigabytes, so each item becomes text at once. */
static void add_json_item(struct buffer *items, const void *item)
{
	if (items->size > 0 && !items->failed) {
		buffer_truncate(items, items->size - 1);
		buffer_printf(items, ",\n");
	}
	buffer_printf(items, "  ");
	json_write_message(items, item, JSON_LAYOUT_LINE);
}

static void print_json(const struct pager *pager, struct buffer *items)
{
	json_t *token = json_string(pager->token);
	struct buffer tail = {0};

	if (*pager->token) {
		buffer_printf(&tail, "%s\"nextPageToken\": ", items->size > 0 ? ", " : "");
		json_write_value(&tail, token, JSON_LAYOUT_LINE);
	}
	json_decref(token);

	const char *end = memory_take_text(&tail);
	if (items->failed)
		fail_no_memory();
	putchar('{');
	if (items->size > 0)
		printf("\"%s\": [\n%s]", pager->key, (const char *)items->data);
	printf("%.*s}\n", (int)strcspn(end, "\n"), end);
	buffer_free(items);
}

void listing_print(const struct args *args, const struct listing *listing)
{
	/* Static, so that a failure between pages leaves them reachable. */
	static struct table table;
	static struct buffer json;
	uint64_t limit = args_positive(args, "limit", UINT64_MAX);
	struct pager pager = {
		.request = listing->request,
		.left = limit ? limit : UINT64_MAX,
		.token = args_has(args, "page-token") ? args_text(args, "page-token") : "",
	};

	while (pager_next(&pager)) {
		for (size_t i = 0; i < pager.count; i++) {
			if (output_is_json())
				add_json_item(&json, pager.items[i]);
			else
				listing->add_row(&table, pager.items[i]);
		}
	}
	if (output_is_json()) {
		print_json(&pager, &json);
		return;
	}
	if (table.rows.size == 0 && listing->if_empty)
		fprintf(stderr, "%s\n", listing->if_empty);
	table.headings = listing->headings;
	table_print(&table);
	output_flush();
	if (*pager.token)
		fprintf(stderr, "There may be more: --page-token %s\n", output_safe(pager.token));
}

void *listing_gather(void *request, size_t *count)
{
	static struct buffer copies;
	struct pager pager = {.request = request, .left = UINT64_MAX, .token = ""};

	while (pager_next(&pager)) {
		memory_suspend_scope();
		for (size_t i = 0; i < pager.count; i++) {
			void *copy = memory_copy_message(pager.items[i]);

			buffer_append(&copies, &copy, sizeof(copy));
		}
	}
	if (copies.failed)
		fail_no_memory();
	*count = copies.size / sizeof(void *);

	void **items = memory_array(*count, sizeof(*items));
	if (*count > 0)
		memcpy(items, copies.data, copies.size);
	buffer_free(&copies);
	return items;
}

static bool has_unknown_field(const ProtobufCMessage *message)
{
	for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
		size_t count =
			field->type == PROTOBUF_C_TYPE_MESSAGE ? reflect_count(message, field) : 0;

		for (size_t n = 0; n < count; n++)
			if (has_unknown_field(*(void *const *)reflect_value(message, field, n)))
				return true;
	}
	return message->n_unknown_fields > 0;
}

void *listing_collect(void *request, size_t *count)
{
	ProtobufCMessage **items = listing_gather(request, count);

	for (size_t i = 0; i < *count; i++) {
		if (has_unknown_field(items[i])) {
			output_note("tddrmctl: warning: the daemon is newer than this tddrmctl, "
				    "which leaves out the fields that it does not know");
			break;
		}
	}
	return items;
}
