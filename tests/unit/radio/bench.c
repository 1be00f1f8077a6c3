#include "tests/unit/radio/bench.h"

#include "radio/check.h"
#include "radio/decide.h"
#include "radio/view.h"
#include "tddrm.pb-c.h"
#include "tests/unit/radio/model.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/words.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	LINE_SIZE = 16384
};

struct bench bench;

static struct buffer description;

static const struct command {
	const char *name;
	void (*run)(char *text);
} commands[] = {
	{"allocate", command_allocate}, {"capacity", command_capacity},
	{"cell", command_cell},		{"check", command_check},
	{"fill", command_fill},		{"layer1", command_layer1},
	{"link", command_link},		{"lock", command_lock},
	{"rate", command_rate},		{"reconfigure", command_reconfigure},
	{"release", command_release},	{"repack", command_repack},
	{"slot", command_slot},		{"unlock", command_unlock},
	{"usage", command_usage},
};

void give_up(const char *format, ...)
{
	char message[2000];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	if (bench.script.size)
		fprintf(stderr, "# To repeat this, give it as TDDRM_SCRIPT=FILE.\n%s\n",
			(char *)bench.script.data);
	ck_abort_msg("%s: %s", bench.origin ? bench.origin : "", message);
	abort();
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < COUNT(commands); i++)
		if (!strcmp(commands[i].name, name))
			return &commands[i];
	give_up("there is no command \"%s\"", name);
}

const char *bench_run(const char *format, ...)
{
	char line[LINE_SIZE];
	char *rest = line;
	va_list arguments;

	va_start(arguments, format);
	EXPECT(vsnprintf(line, sizeof(line), format, arguments) < LINE_SIZE);
	va_end(arguments);

	if (!strncmp(line, "cell", 4))
		buffer_truncate(&bench.script, 0);
	buffer_printf(&bench.script, "%s\n", line);
	buffer_truncate(&bench.outcome, 0);
	bench_say("%s", "");

	const struct command *command = find_command(words_next(&rest));

	EXPECT(bench.cell || command->run == command_cell);
	command->run(rest);
	return (const char *)bench.outcome.data;
}

static bool glob(const char *text, const char *end, const char *pattern)
{
	for (; *pattern && *pattern != '*'; text++, pattern++)
		if (text == end || *text != *pattern)
			return false;
	if (!*pattern)
		return text == end;
	for (; text <= end; text++)
		if (glob(text, end, pattern + 1))
			return true;
	return false;
}

bool bench_matches(const char *outcome, const char *expected)
{
	return glob(outcome, strchrnul(outcome, strchr(expected, ':') ? '\0' : ':'), expected);
}

void bench_expect(const char *expected)
{
	if (!bench_matches((const char *)bench.outcome.data, expected))
		give_up("expected \"%s\", got \"%s\"", expected, (const char *)bench.outcome.data);
}

void bench_say(const char *format, ...)
{
	char text[LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	buffer_printf(&bench.outcome, "%s", text);
	EXPECT(!bench.outcome.failed);
}

const char *bench_rule_name(enum rule rule)
{
	const ProtobufCEnumValue *value =
		protobuf_c_enum_descriptor_get_value(&tddrm__v1__rule__descriptor, rule);

	EXPECT(value);
	return value->name + strlen("RULE_");
}

void bench_say_refusal(void)
{
	static const char *const shortages[] = {"", " full", " fragmented"};
	const struct refusal *refusal = &bench.refusal;

	bench_say("%s%s%s%s: %s", refusal->invalid ? "invalid " : "",
		  bench_rule_name(refusal->rule), shortages[refusal->shortage],
		  refusal->search_bounded ? " bounded" : "", refusal->message);
	for (size_t i = 0; i < refusal->slot_count; i++) {
		const struct slot_refusal *slot = &refusal->slots[i];

		bench_say(" [%u ts%u %s%s]", slot->carrier, slot->slot, bench_rule_name(slot->rule),
			  shortages[slot->shortage]);
	}
}

const char *bench_describe(const struct cell *cell, const struct link *link)
{
	struct buffer *out = &description;

	buffer_truncate(out, 0);
	buffer_printf(out, "%s", "");
	if (link->carrier)
		buffer_printf(out, "carrier %u ", link->carrier);

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct frame_pattern frames = channel->frames;

		buffer_printf(out, "%sts%u %u/%u m(%u) %s", i ? ", " : "", channel->slot,
			      channel->code.sf, channel->code.index,
			      cell ? view_midamble(cell, link->carrier, channel)
				   : channel->midamble,
			      scheme_name(channel->scheme));
		if (channel->flags & CHANNEL_SOLE_OCCUPANT)
			buffer_printf(out, " sole");
		if (frames.period)
			buffer_printf(out, " %u:%u:%u", frames.period, frames.offset,
				      frames.length);
	}
	EXPECT(!out->failed);
	return (const char *)out->data;
}

bool bench_same_link(const struct link *a, const struct link *b)
{
	return a->ue == b->ue && a->carrier == b->carrier && a->channel_count == b->channel_count &&
	       !memcmp(&a->capability, &b->capability, sizeof(a->capability)) &&
	       !memcmp(a->channels, b->channels, a->channel_count * sizeof(*a->channels));
}

void bench_put(struct cell *cell, const struct link *link)
{
	const struct link *old = cell_find_link(cell, link->ue);
	size_t size = link->channel_count * sizeof(*link->channels);

	if (size) {
		struct link *copy = malloc(sizeof(*copy) + size);

		EXPECT(copy);
		*copy = *link;
		copy->channels = memcpy(copy + 1, link->channels, size);
		EXPECT(cell_put_link(cell, copy));
	} else {
		EXPECT(cell_remove_link(cell, link->ue) == old);
	}
	free((void *)old);
}

void bench_free_cell(struct cell *cell)
{
	while (cell && cell_link_count(cell))
		bench_put(cell,
			  &(struct link){.ue = cell_link_at(cell, cell_link_count(cell) - 1)->ue});
	cell_free(cell);
}

void bench_close(void)
{
	bench_free_cell(bench.cell);
	buffer_free(&bench.outcome);
	buffer_free(&bench.script);
	buffer_free(&description);
	bench.cell = NULL;
	bench.origin = NULL;
	bench.in_range = false;
}

void bench_check(void)
{
	struct violation violation;
	enum radio_result result = check_cell(bench.cell, &violation);

	EXPECT(result != RADIO_NO_MEMORY);
	if (result != RADIO_OK)
		give_up("the checker found %s: %s", bench_rule_name(violation.rule),
			violation.message);
}

const struct link *bench_allocate(const struct request *request)
{
	static struct grant grant;
	const struct refusal *refusal = &bench.refusal;

	if (!decide_allocate(bench.cell, request, &grant, &bench.refusal)) {
		if (refusal->rule != RULE_LIMIT &&
		    (bench.in_range || !refusal->invalid || refusal->rule > RULE_SPREADING_FACTOR))
			judge_refusal(bench.cell, request, refusal);
		return NULL;
	}
	judge_grant(bench.cell, request, &grant.link);
	bench_put(bench.cell, &grant.link);
	bench_check();
	return cell_find_link(bench.cell, request->ue);
}
