#include "client/ctl/describe.h"

#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/notation.h"
#include "radio/radio.h"
#include "util/text.h"

#include <inttypes.h>
#include <string.h>

const char *describe_enum_of(const ProtobufCEnumDescriptor *type, int value)
{
	return memory_format("%s", notation_enum(type, value).text);
}

const char *describe_direction(Tddrm__V1__Direction direction)
{
	if (direction == TDDRM__V1__DIRECTION__DIRECTION_UPLINK)
		return "UL";
	return direction == TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK ? "DL" : "??";
}

const char *describe_channel_type(Tddrm__V1__ChannelType type)
{
	if (type >= TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_DPCH && (int)type <= CHANNEL_LAST_TYPE)
		return channel_type_name((enum channel_type)type);
	return memory_format("type %s", describe_enum(channel_type, type));
}

const char *describe_midamble(uint32_t midamble)
{
	return midamble ? memory_format("m(%u)", midamble) : "m(*)";
}

const char *describe_numbers(const uint32_t *numbers, size_t count)
{
	struct buffer text = {0};

	notation_write_numbers(&text, numbers, count);
	return memory_take_text(&text);
}

const char *describe_code(const Tddrm__V1__Code *code)
{
	return code ? memory_format("%s", notation_code(code->sf, code->index).text) : "-";
}

const char *describe_codes(Tddrm__V1__Code *const *codes, size_t count)
{
	struct buffer text = {0};

	for (size_t first = 0; first < count;) {
		size_t run = 1;

		while (first + run < count && codes[first + run]->sf == codes[first]->sf &&
		       codes[first + run]->index == codes[first]->index + run)
			run++;
		buffer_printf(&text, "%s%s", first ? "," : "", describe_code(codes[first]));
		if (run > 1)
			buffer_printf(&text, "-%u", codes[first + run - 1]->index);
		first += run;
	}
	return memory_take_text(&text);
}

bool describe_is_continuous(const Tddrm__V1__FramePattern *frames)
{
	return !frames || frames->length >= frames->period;
}

const char *describe_common_midambles(Tddrm__V1__CommonMidamble *const *midambles, size_t count)
{
	struct buffer text = {0};

	for (size_t i = 0; i < count; i++) {
		int frames = __builtin_popcountll(midambles[i]->frames);

		buffer_printf(&text, "%s%s", i ? ", " : "",
			      describe_midamble(midambles[i]->midamble));
		if (frames < RADIO_FRAME_CYCLE)
			buffer_printf(&text, " in %d%s", frames, i ? "" : " of 64 frames");
	}
	return count ? memory_take_text(&text) : "none";
}

uint32_t describe_max_midambles(const Tddrm__V1__Cell *cell)
{
	return cell->max_midambles ? cell->max_midambles : 8;
}

const char *describe_cell_name(const Tddrm__V1__Cell *cell)
{
	if (!*cell->name)
		return memory_format("%u", cell->id);
	return memory_format("%u \"%s\"", cell->id, output_safe(cell->name));
}

const char *describe_cell(const Tddrm__V1__Cell *cell)
{
	return memory_format("%s Mcps, K=%u, cell parameter %u, %s",
			     describe_enum(chip_rate, cell->chip_rate),
			     describe_max_midambles(cell), cell->cell_parameter,
			     output_count(cell->n_carriers, "carrier"));
}

const char *describe_lock(const Tddrm__V1__Lock *lock)
{
	if (lock->scope == TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_SLOT)
		return memory_format("carrier %u slot %u", lock->carrier, lock->slot);
	if (lock->scope == TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CARRIER)
		return memory_format("carrier %u", lock->carrier);
	if (lock->scope == TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL ||
	    lock->scope == TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_UNSPECIFIED)
		return "cell";
	return memory_format("scope %s", describe_enum(lock_scope, lock->scope));
}

const char *describe_locks(Tddrm__V1__Lock *const *locks, size_t count)
{
	struct buffer text = {0};

	for (size_t i = 0; i < count; i++)
		buffer_printf(&text, "%s%s", i ? ", " : "", describe_lock(locks[i]));
	return count ? memory_take_text(&text) : "none";
}

const char *describe_share(double used, double total)
{
	/* Rounded down, so that 100% means that nothing is left. */
	return memory_format("%.10g/%.10g (%d%%)", (double)(int64_t)(used * 100) / 100, total,
			     total > 0 ? (int)(100 * used / total) : 0);
}

const char *describe_usage(const Tddrm__V1__Usage *usage)
{
	if (!usage)
		return "0 links";
	return memory_format("%s; codes in use: uplink %s, downlink %s",
			     output_count(usage->links, "link"),
			     describe_share(usage->uplink_used, usage->uplink_total),
			     describe_share(usage->downlink_used, usage->downlink_total));
}

const char *describe_milliseconds(uint64_t milliseconds)
{
	uint64_t seconds = milliseconds / 1000, minutes = seconds / 60, hours = minutes / 60;
	uint64_t tenths = milliseconds / 100;

	if (seconds == 0)
		return memory_format("%" PRIu64 "ms", milliseconds);
	if (minutes == 0)
		return memory_format("%gs", (double)tenths / 10);
	if (hours == 0)
		return memory_format("%" PRIu64 "m %" PRIu64 "s", minutes, seconds % 60);
	if (hours < 24)
		return memory_format("%" PRIu64 "h %" PRIu64 "m", hours, minutes % 60);
	return memory_format("%" PRIu64 "d %" PRIu64 "h", hours / 24, hours % 24);
}

void describe_link_refs(FILE *to, Tddrm__V1__LinkRef *const *links, size_t count, uint64_t total)
{
	for (size_t first = 0, next; first < count; first = next) {
		struct buffer ues = {0};

		for (next = first; next < count && links[next]->cell == links[first]->cell; next++)
			buffer_printf(&ues, "%s%u", next > first ? ", " : "", links[next]->ue);
		output_wrapped(to, 0, 2,
			       memory_format("cell %u: UE%s %s", links[first]->cell,
					     next - first > 1 ? "s" : "", memory_take_text(&ues)));
	}
	if (total > count)
		fprintf(to, "  and %" PRIu64 " more\n", total - count);
}

void describe_released(bool dry_run, Tddrm__V1__LinkRef *const *links, size_t count, uint64_t total)
{
	if (total == 0)
		return;
	printf("%s %s:\n", dry_run ? "Would release" : "Released", output_count(total, "link"));
	describe_link_refs(stdout, links, count, total);
}

const char *describe_rule(Tddrm__V1__Rule rule, Tddrm__V1__Shortage shortage)
{
	if (shortage == TDDRM__V1__SHORTAGE__SHORTAGE_UNSPECIFIED)
		return describe_enum(rule, rule);
	return memory_format("%s, %s", describe_enum(rule, rule),
			     describe_enum(shortage, shortage));
}

/* Prints "TS1 (full): ..." or "TS3 (locked): ...". The refusal's first line has already said
 * no-capacity, so for that rule only the shortage is given. If the daemon's message begins with the
 * same word, it is not repeated. Under a refusal for fragmentation, "full" on a slot that has free
 * codes would read as a contradiction, so there it is said only if the message says it. */
static void print_slot_reason(FILE *to, const Tddrm__V1__SlotRefusal *slot, bool with_carrier,
			      bool fragmented)
{
	const char *message = slot->message;
	const char *why = describe_rule(slot->rule, slot->shortage);

	if (slot->rule == TDDRM__V1__RULE__RULE_NO_CAPACITY)
		why = slot->shortage ? describe_enum(shortage, slot->shortage) : "";

	const char *echo = memory_format("%s: ", why);
	if (text_starts_with(message, echo))
		message += strlen(echo);
	else if (fragmented && slot->rule == TDDRM__V1__RULE__RULE_NO_CAPACITY)
		why = "";
	fprintf(to, "  %sTS%u%s: %s\n",
		with_carrier ? memory_format("carrier %u ", slot->carrier) : "", slot->slot,
		*why ? memory_format(" (%s)", output_paint(to, STYLE_WARNING, why)) : "",
		output_safe(message));
}

void describe_refusal_details(FILE *to, const Tddrm__V1__Refusal *refusal)
{
	bool has_carriers = false;

	for (size_t i = 0; i < refusal->n_slots; i++)
		has_carriers |= refusal->slots[i]->carrier != 0;
	for (size_t i = 0; i < refusal->n_slots; i++)
		print_slot_reason(to, refusal->slots[i], has_carriers,
				  refusal->shortage == TDDRM__V1__SHORTAGE__SHORTAGE_FRAGMENTED);
	describe_link_refs(to, refusal->links, refusal->n_links, refusal->n_links);
	if (refusal->search_bounded)
		fputs("  The search stopped at its limit, so a placement may exist.\n", to);
}

void describe_refusal(FILE *to, const Tddrm__V1__Refusal *refusal)
{
	fprintf(to, "%s %s\n",
		output_paint(to, STYLE_BAD,
			     memory_format("refused (%s):", describe_enum(rule, refusal->rule))),
		output_safe(refusal->message));
	describe_refusal_details(to, refusal);
}
