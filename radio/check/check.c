/* One run of the checker: first the configuration, then each link by itself, and then each slot
 * with all the channels that are in it. It goes on after a broken rule, so as to report the lowest.
 */
#include "radio/check/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct run {
	struct checker checker;
	const struct link *const *links;
	size_t link_count;
	const struct cell *cell; /* To recount; may be NULL. */
	struct usage usage;
	struct owned_channel *sorted; /* These two have room for the channels of any carrier. */
	struct owned_channel *scratch;
};

/* Whether this is the rule to report. A miscount comes last, as a broken rule may be its cause. */
static bool note_violation(struct violation *violation, enum rule rule, uint32_t ue)
{
	bool first = !violation->broken || violation->rule == RULE_NONE || rule < violation->rule;

	violation->broken |= UINT64_C(1) << rule;
	if (first) {
		violation->rule = rule;
		violation->ue = ue;
	}
	return first;
}

static void __attribute__((format(printf, 3, 0)))
describe(const struct checker *checker, const char *subject, const char *format, va_list arguments)
{
	char *message = checker->violation->message;

	snprintf(message, REFUSAL_MESSAGE_SIZE, "cell %u", checker->config->id);
	if (checker->slot && checker->config->carrier_count > 1)
		append_text(message, REFUSAL_MESSAGE_SIZE, " carrier %u", checker->slot->carrier);
	if (checker->slot)
		append_text(message, REFUSAL_MESSAGE_SIZE, " slot %u", checker->slot->number);
	if (checker->frame >= 0)
		append_text(message, REFUSAL_MESSAGE_SIZE, " frame %d", checker->frame);
	append_text(message, REFUSAL_MESSAGE_SIZE, ": %s", subject);

	size_t length = strlen(message);

	vsnprintf(message + length, REFUSAL_MESSAGE_SIZE - length, format, arguments);
}

struct owner_name check_owner_name(const struct owned_channel *it)
{
	struct owner_name name;

	if (it->ue)
		snprintf(name.text, sizeof(name.text), "UE %u", it->ue);
	else
		snprintf(name.text, sizeof(name.text), "the %s",
			 channel_type_name(it->channel.type));
	return name;
}

bool check_fail(struct checker *checker, enum rule rule, uint32_t ue, const char *format, ...)
{
	va_list arguments;

	if (!note_violation(checker->violation, rule, ue))
		return false;
	va_start(arguments, format);
	describe(checker, "", format, arguments);
	va_end(arguments);
	return false;
}

bool check_fail_channel(struct checker *checker, enum rule rule, const struct owned_channel *it,
			const char *format, ...)
{
	struct code code = it->channel.code;
	char subject[48];
	va_list arguments;

	if (!note_violation(checker->violation, rule, it->ue))
		return false;
	snprintf(subject, sizeof(subject), "%u/%u of %s ", code.sf, code.index,
		 check_owner_name(it).text);
	va_start(arguments, format);
	describe(checker, subject, format, arguments);
	va_end(arguments);
	return false;
}

static struct owned_channel *add_links(const struct run *run, unsigned carrier,
				       struct owned_channel *out)
{
	for (size_t i = 0; i < run->link_count; i++) {
		const struct link *link = run->links[i];

		for (size_t j = 0; link->carrier == carrier && j < link->channel_count; j++)
			*out++ = (struct owned_channel){
				.frames = check_frames(link->channels[j].frames),
				.ue = link->ue,
				.channel = link->channels[j],
			};
	}
	return out;
}

/* A counting sort, which keeps each slot's channels in the order of their UEs. */
static void sort_by_slot(struct channel_list all, struct owned_channel *memory,
			 struct channel_list slots[RADIO_MAX_SLOTS])
{
	size_t counts[RADIO_MAX_SLOTS] = {0};

	for (const struct owned_channel *it = all.begin; it < all.end; it++)
		counts[it->channel.slot]++;
	for (unsigned slot = 0; slot < RADIO_MAX_SLOTS; slot++) {
		slots[slot] = (struct channel_list){memory, memory};
		memory += counts[slot];
	}
	for (const struct owned_channel *it = all.begin; it < all.end; it++)
		*slots[it->channel.slot].end++ = *it;
}

static void check_carrier(struct run *run, unsigned carrier)
{
	struct checker *checker = &run->checker;
	unsigned slot_count = check_rate(checker->config)->slot_count;
	struct check_slot slots[RADIO_MAX_SLOTS];
	struct channel_list channels[RADIO_MAX_SLOTS];
	struct channel_list all = {.begin = run->scratch};

	for (unsigned slot = 0; slot < slot_count; slot++)
		slots[slot] = check_describe_slot(checker->config, carrier, slot);
	all.end = check_own_channels(checker->config, carrier, slots, all.begin);
	all.end = add_links(run, carrier, all.end);
	sort_by_slot(all, run->sorted, channels);

	for (unsigned slot = 0; slot < slot_count; slot++) {
		checker->slot = &slots[slot];
		if (channels[slot].begin != channels[slot].end)
			check_channels(checker, channels[slot], run->scratch);
		if (run->cell && !checker->violation->broken)
			check_recount_slot(checker, run->cell, channels[slot], &run->usage);
	}
	checker->slot = NULL;
}

static bool check_links(struct run *run)
{
	uint32_t previous = 0;

	if (run->link_count > RADIO_MAX_CELL_LINKS)
		return check_fail(&run->checker, RULE_LIMIT, 0, "%zu links are more than %d",
				  run->link_count, RADIO_MAX_CELL_LINKS);

	for (size_t i = 0; i < run->link_count; i++) {
		const struct link *link = run->links[i];

		if (link->ue <= previous)
			return check_fail(&run->checker, RULE_INVALID_FIELD, link->ue,
					  "UE %u is 0, repeated or out of order", link->ue);
		if (!check_link_fields(&run->checker, link))
			return false;
		check_ue_capability(&run->checker, link);
		previous = link->ue;
	}
	return true;
}

static size_t count_channels(const struct run *run)
{
	const struct cell_config *config = run->checker.config;
	size_t count = check_max_own_channels(&config->carriers[0]);

	for (size_t i = 1; i < config->carrier_count; i++)
		count += check_max_own_channels(&config->carriers[i]);
	for (size_t i = 0; i < run->link_count; i++)
		count += run->links[i]->channel_count;
	return count;
}

static enum radio_result check_all(struct run *run)
{
	struct checker *checker = &run->checker;

	checker->frame = -1;
	checker->violation->broken = 0;
	if (!check_config(checker) || !check_links(run))
		return RADIO_REFUSED;

	size_t count = count_channels(run);
	struct owned_channel *memory = malloc(2 * count * sizeof(*memory));

	if (!memory)
		return RADIO_NO_MEMORY;
	run->sorted = memory;
	run->scratch = memory + count;
	for (unsigned carrier = 0; carrier < checker->config->carrier_count; carrier++)
		check_carrier(run, carrier);
	free(memory);

	if (run->cell && !checker->violation->broken)
		check_recount_usage(checker, run->cell, &run->usage);
	return checker->violation->broken ? RADIO_REFUSED : RADIO_OK;
}

enum radio_result check_rules(const struct cell_config *config, const struct link *const *links,
			      size_t link_count, struct violation *violation)
{
	struct run run = {
		.checker = {.config = config, .violation = violation},
		.links = links,
		.link_count = link_count,
	};

	return check_all(&run);
}

enum radio_result check_cell(const struct cell *cell, struct violation *violation)
{
	size_t count = cell_link_count(cell);
	const struct link **links = malloc((count + 1) * sizeof(*links));
	struct cell_config config;

	if (!links)
		return RADIO_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		links[i] = cell_link_at(cell, i);
	cell_get_config(cell, &config);

	struct run run = {
		.checker = {.config = &config, .violation = violation},
		.links = links,
		.link_count = count,
		.cell = cell,
	};
	enum radio_result result = check_all(&run);

	free(links);
	return result;
}
