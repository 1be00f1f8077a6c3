/* Sorts a cell's channels into its slots, and has each slot checked. */
#include "radio/check/checker.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* One run of the checker. */
struct audit {
	struct checker checker;
	const struct link *const *links;
	size_t link_count;
	const struct cell *cell; /* To recount; may be NULL. */
	struct usage usage;
	struct check_use *sorted; /* These two have room for the uses of any carrier. */
	struct check_use *scratch;
};

/* Whether this is the rule to report. A miscount comes last, as a broken rule may be its cause. */
static bool note(struct violation *violation, enum rule rule, uint32_t ue)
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
	const struct check_slot *slot = checker->slot;
	char *message = checker->violation->message;
	char carrier[24] = "";
	char number[24] = "";
	char frame[24] = "";

	if (slot && checker->config->carrier_count > 1)
		snprintf(carrier, sizeof(carrier), " carrier %u", slot->carrier);
	if (slot)
		snprintf(number, sizeof(number), " slot %u", slot->number);
	if (checker->frame >= 0)
		snprintf(frame, sizeof(frame), " frame %d", checker->frame);

	int length = snprintf(message, REFUSAL_MESSAGE_SIZE, "cell %u%s%s%s: %s",
			      checker->config->id, carrier, number, frame, subject);

	vsnprintf(message + length, REFUSAL_MESSAGE_SIZE - length, format, arguments);
}

bool check_fail(struct checker *checker, enum rule rule, uint32_t ue, const char *format, ...)
{
	va_list arguments;

	if (!note(checker->violation, rule, ue))
		return false;
	va_start(arguments, format);
	describe(checker, "", format, arguments);
	va_end(arguments);
	return false;
}

bool check_fail_use(struct checker *checker, enum rule rule, const struct check_use *use,
		    const char *format, ...)
{
	struct code code = use->channel.code;
	char subject[48];
	va_list arguments;

	if (!note(checker->violation, rule, use->ue))
		return false;
	if (use->ue)
		snprintf(subject, sizeof(subject), "%u/%u of UE %u ", code.sf, code.index, use->ue);
	else
		snprintf(subject, sizeof(subject), "%u/%u of the %s ", code.sf, code.index,
			 channel_type_name(use->channel.type));
	va_start(arguments, format);
	describe(checker, subject, format, arguments);
	va_end(arguments);
	return false;
}

static struct check_use *add_links(const struct audit *audit, unsigned carrier,
				   struct check_use *out)
{
	for (size_t i = 0; i < audit->link_count; i++) {
		const struct link *link = audit->links[i];

		for (size_t j = 0; link->carrier == carrier && j < link->channel_count; j++)
			*out++ = (struct check_use){
				.frames = check_frames(link->channels[j].frames),
				.ue = link->ue,
				.channel = link->channels[j],
			};
	}
	return out;
}

/* A counting sort, which keeps each slot's uses in the order of their UEs. */
static void sort_by_slot(struct check_uses all, struct check_use *room,
			 struct check_uses slots[RADIO_MAX_SLOTS])
{
	size_t counts[RADIO_MAX_SLOTS] = {0};

	for (const struct check_use *use = all.begin; use < all.end; use++)
		counts[use->channel.slot]++;
	for (unsigned slot = 0; slot < RADIO_MAX_SLOTS; slot++) {
		slots[slot] = (struct check_uses){room, room};
		room += counts[slot];
	}
	for (const struct check_use *use = all.begin; use < all.end; use++)
		*slots[use->channel.slot].end++ = *use;
}

static void check_carrier(struct audit *audit, unsigned carrier)
{
	struct checker *checker = &audit->checker;
	unsigned slot_count = check_slot_count(checker->config);
	struct check_slot slots[RADIO_MAX_SLOTS];
	struct check_uses uses[RADIO_MAX_SLOTS];
	struct check_uses all = {.begin = audit->scratch};

	for (unsigned slot = 0; slot < slot_count; slot++)
		slots[slot] = check_describe_slot(checker->config, carrier, slot);
	all.end = check_own_uses(checker->config, carrier, slots, all.begin);
	all.end = add_links(audit, carrier, all.end);
	sort_by_slot(all, audit->sorted, uses);

	for (unsigned slot = 0; slot < slot_count; slot++) {
		checker->slot = &slots[slot];
		if (uses[slot].begin != uses[slot].end) {
			check_slot(checker, uses[slot]);
			check_each_frame(checker, uses[slot], audit->scratch);
		}
		if (audit->cell && !checker->violation->broken)
			check_recount_slot(checker, audit->cell, uses[slot], &audit->usage);
	}
	checker->slot = NULL;
}

static bool check_links(struct audit *audit)
{
	uint32_t previous = 0;

	if (audit->link_count > RADIO_MAX_CELL_LINKS)
		return check_fail(&audit->checker, RULE_LIMIT, 0, "%zu links are more than %d",
				  audit->link_count, RADIO_MAX_CELL_LINKS);

	for (size_t i = 0; i < audit->link_count; i++) {
		const struct link *link = audit->links[i];

		if (link->ue <= previous)
			return check_fail(&audit->checker, RULE_INVALID_FIELD, link->ue,
					  "UE %u is 0, repeated or out of order", link->ue);
		if (!check_link_fields(&audit->checker, link))
			return false;
		check_capability(&audit->checker, link);
		previous = link->ue;
	}
	return true;
}

static size_t count_uses(const struct audit *audit)
{
	const struct cell_config *config = audit->checker.config;
	size_t count = check_own_limit(&config->carriers[0]);

	for (size_t i = 1; i < config->carrier_count; i++)
		count += check_own_limit(&config->carriers[i]);
	for (size_t i = 0; i < audit->link_count; i++)
		count += audit->links[i]->channel_count;
	return count;
}

static enum radio_result run(struct audit *audit)
{
	struct checker *checker = &audit->checker;

	checker->frame = -1;
	checker->violation->broken = 0;
	if (!check_config(checker) || !check_links(audit))
		return RADIO_REFUSED;

	size_t count = count_uses(audit);
	struct check_use *room = malloc(2 * count * sizeof(*room));

	if (!room)
		return RADIO_NO_MEMORY;
	audit->sorted = room;
	audit->scratch = room + count;
	for (unsigned carrier = 0; carrier < checker->config->carrier_count; carrier++)
		check_carrier(audit, carrier);
	free(room);

	if (audit->cell && !checker->violation->broken)
		check_recount_usage(checker, audit->cell, &audit->usage);
	return checker->violation->broken ? RADIO_REFUSED : RADIO_OK;
}

enum radio_result check_rules(const struct cell_config *config, const struct link *const *links,
			      size_t link_count, struct violation *violation)
{
	struct audit audit = {
		.checker = {.config = config, .violation = violation},
		.links = links,
		.link_count = link_count,
	};

	return run(&audit);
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

	struct audit audit = {
		.checker = {.config = &config, .violation = violation},
		.links = links,
		.link_count = count,
		.cell = cell,
	};
	enum radio_result result = run(&audit);

	free(links);
	return result;
}
