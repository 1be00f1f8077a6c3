#include "tests/unit/radio/fixture.h"

#include "proto/convert/convert.h"
#include "proto/format/yaml_message.h"

#include <check.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	TEXT_SIZE = 2000
};

struct fixture fixture;

/* Formats the arguments of a variadic function into an array. */
#define FORMAT_INTO(text, format)                                                                  \
	do {                                                                                       \
		va_list arguments;                                                                 \
                                                                                                   \
		va_start(arguments, format);                                                       \
		vsnprintf(text, sizeof(text), format, arguments);                                  \
		va_end(arguments);                                                                 \
	} while (0)

void fail_test(const char *format, ...)
{
	char message[TEXT_SIZE];

	FORMAT_INTO(message, format);
	if (fixture.on_failure)
		fixture.on_failure();
	ck_abort_msg("%s: %s", fixture.context ? fixture.context : "", message);
	abort();
}

static void remove_link(struct cell *cell, uint32_t ue)
{
	const struct link *old = cell_find_link(cell, ue);

	EXPECT(cell_remove_link(cell, ue) == old);
	free((void *)old);
}

void put_link(struct cell *cell, const struct link *link)
{
	const struct link *old = cell_find_link(cell, link->ue);
	size_t size = link->channel_count * sizeof(*link->channels);
	struct link *copy = malloc(sizeof(*copy) + size);

	EXPECT(copy);
	*copy = *link;
	copy->channels = memcpy(copy + 1, link->channels, size);
	EXPECT(cell_put_link(cell, copy));
	free((void *)old);
}

static void replace_cell(struct cell *next)
{
	struct cell *old = fixture.cell;

	while (old && cell_link_count(old))
		remove_link(old, cell_link_at(old, cell_link_count(old) - 1)->ue);
	cell_free(old);
	fixture.cell = next;
}

void fixture_close(void)
{
	replace_cell(NULL);
	arena_free(&fixture.arena);
	fixture.context = NULL;
	fixture.on_failure = NULL;
}

void *parse_message(const ProtobufCMessageDescriptor *type, const char *text)
{
	char error[YAML_MESSAGE_ERROR_SIZE];
	void *message = yaml_message_parse(&fixture.arena, type, "test", text, strlen(text), error);

	if (!message)
		fail_test("%s, in %s", error, text);
	return message;
}

static void *parse_fields(const ProtobufCMessageDescriptor *type, const char *fields)
{
	char text[TEXT_SIZE];

	EXPECT(snprintf(text, sizeof(text), "{%s}", fields) < TEXT_SIZE);
	return parse_message(type, text);
}

/* convert_cell hands its struct cell_config straight to cell_new, but the tests need the struct
 * itself. The linker sends cell_new here, and while `wanted_config` is set it only takes a copy. */
static struct cell_config *wanted_config;

enum radio_result real_cell_new(const struct cell_config *config, struct cell **cell,
				struct refusal *refusal) __asm__("__real_cell_new");
enum radio_result copying_cell_new(const struct cell_config *config, struct cell **cell,
				   struct refusal *refusal) __asm__("__wrap_cell_new");

enum radio_result copying_cell_new(const struct cell_config *config, struct cell **cell,
				   struct refusal *refusal)
{
	if (!wanted_config)
		return real_cell_new(config, cell, refusal);
	*wanted_config = *config;
	wanted_config = NULL;
	return RADIO_REFUSED;
}

struct cell_config *parse_cell(const char *format, ...)
{
	static struct cell_config config;
	char fields[TEXT_SIZE];
	struct cell *unused;

	FORMAT_INTO(fields, format);

	Tddrm__V1__Cell *message = parse_fields(&tddrm__v1__cell__descriptor, fields);

	message->id = 7;
	wanted_config = &config;
	convert_cell(message, &unused, &fixture.refusal);
	EXPECT(!wanted_config);
	return &config;
}

struct request *parse_request(const char *format, ...)
{
	static struct request request;
	char fields[TEXT_SIZE];

	FORMAT_INTO(fields, format);
	convert_allocate(parse_fields(&tddrm__v1__allocate_request__descriptor, fields), &request);
	return &request;
}

bool try_cell(const struct cell_config *config)
{
	struct cell *cell;
	bool accepted = judged_cell_new(config, &cell, &fixture.refusal) == RADIO_OK;

	replace_cell(accepted ? cell : NULL);
	return accepted;
}

void use_cell(const char *format, ...)
{
	char fields[TEXT_SIZE];

	FORMAT_INTO(fields, format);
	if (!try_cell(parse_cell("%s", fields)))
		fail_test("{%s} was refused: %s", fields, fixture.refusal.message);
}

const struct link *try_allocate(const struct request *request)
{
	static struct grant grant;
	static struct victims victims;

	victims.count = 0;
	if (request->priority.preempt
		    ? judged_preempt_decide(fixture.cell, request, &grant, &victims,
					    &fixture.refusal) != RADIO_OK
		    : !judged_decide_allocate(fixture.cell, request, &grant, &fixture.refusal))
		return NULL;
	fixture.victim_count = victims.count;
	for (size_t i = 0; i < victims.count; i++)
		remove_link(fixture.cell, victims.links[i]->ue);
	put_link(fixture.cell, &grant.link);
	expect_legal(fixture.cell);
	return cell_find_link(fixture.cell, request->ue);
}

const struct link *allocate(const char *format, ...)
{
	char fields[TEXT_SIZE];

	FORMAT_INTO(fields, format);

	const struct link *link = try_allocate(parse_request("%s", fields));

	if (!link)
		fail_test("{%s} was refused: %s", fields, fixture.refusal.message);
	return link;
}

bool try_release(const struct release *release)
{
	static struct grant rest;
	uint32_t released;

	if (!judged_decide_release(fixture.cell, release, &rest, &released, &fixture.refusal))
		return false;
	if (rest.link.channel_count)
		put_link(fixture.cell, &rest.link);
	else
		remove_link(fixture.cell, release->ue);
	expect_legal(fixture.cell);
	return true;
}

int try_repack(const struct request *request, uint32_t max_moves)
{
	static struct repack repack;

	if (judged_repack_propose(fixture.cell, request, max_moves, &repack, &fixture.refusal) !=
	    RADIO_OK)
		return -1;
	for (size_t i = 0; i < repack.move_count; i++)
		EXPECT(try_allocate(&repack.moves[i].request));
	EXPECT(try_allocate(request));
	return (int)repack.move_count;
}

void reconfigure(struct cell *to)
{
	const struct cell *from = fixture.cell;

	for (size_t i = 0; i < cell_link_count(from); i++) {
		struct link link = *cell_link_at(from, i);

		if (!judged_link_can_stay(from, to, &link, &fixture.refusal))
			continue;
		link.carrier = carrier_new_number(from, to, link.carrier);
		EXPECT(cell_uarfcn(to, link.carrier) ==
		       cell_uarfcn(from, cell_link_at(from, i)->carrier));
		fixture.renumbered += link.carrier != cell_link_at(from, i)->carrier;
		put_link(to, &link);
	}
	cell_inherit_locks(to, from);
	replace_cell(to);
	expect_legal(to);
}

static void expect_refusal(bool accepted, bool invalid, enum rule rule, const char *text)
{
	const struct refusal *got = &fixture.refusal;

	if (accepted)
		fail_test("it was accepted, not refused by %s", rule_name(rule));
	if (got->invalid != invalid || (rule != ANY_RULE && got->rule != rule) ||
	    got->search_bounded || !strstr(got->message, text))
		fail_test("expected %s%s with \"%s\", got %s%s%s: %s", invalid ? "invalid " : "",
			  rule_name(rule), text, got->invalid ? "invalid " : "",
			  rule_name(got->rule), got->search_bounded ? " (bounded)" : "",
			  got->message);
}

void expect_refused(bool accepted, enum rule rule)
{
	expect_refusal(accepted, false, rule, "");
}

void expect_invalid(bool accepted, enum rule rule, const char *text)
{
	expect_refusal(accepted, true, rule, text);
	EXPECT(fixture.refusal.shortage == SHORTAGE_UNSPECIFIED);
}
