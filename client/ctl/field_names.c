#include "client/ctl/field_names.h"

#include "client/ctl/demand.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "util/text.h"

#include <stdlib.h>
#include <string.h>

/* The fields whose flags have other names. Any other field's flag is the same word, with dashes. */
static const struct {
	const char *field;
	const char *flag;
} other_names[] = {
	{"carriers", "carrier"},
	{"cells", "cell"},
	{"closed_loop_diversity", "closed-loop"},
	{"duration_frames", "duration"},
	{"ends_at_ms", "ends-at"},
	{"leases", "lease"},
	{"max_downlink_codes", "max-dl-codes"},
	{"max_downlink_slots", "max-dl-slots"},
	{"max_uplink_codes", "max-ul-codes"},
	{"max_uplink_slots", "max-ul-slots"},
	{"min_downlink_sf", "min-dl-sf"},
	{"min_uplink_sf", "min-ul-sf"},
	{"power_offset_db", "power"},
	{"slots", "slot"},
	{"ttl_ms", "ttl"},
	{"uarfcns", "carrier"},
	{"ues", "ue"},
};

/* The messages that only hold a request or some of its fields, and have no flag of their own. */
static const char *const holders[] = {"allocate", "capability", "changes", "lifetime", "lock"};

/* The flag, as "--slot", or else the operand, as "SLOT", that sets a field. NULL: none does. */
static const char *label_of(const struct args *args, const char *field)
{
	const struct flag *flag;

	for (size_t i = 0; i < sizeof(other_names) / sizeof(*other_names); i++)
		if (strcmp(field, other_names[i].field) == 0)
			field = other_names[i].flag;
	for (size_t i = 0; (flag = command_flag_at(args->command, i)); i++)
		if (text_same_word(field, flag->name))
			return memory_format("--%s", flag->name);
	for (size_t i = 0; i < args->operand_count; i++)
		if (text_same_word(field, args->operands[i].label))
			return args->operands[i].label;
	return NULL;
}

/* "--dl 2xSF16" for "demands[N]", or NULL if no flag began that demand. */
static const char *demand_label(const struct args *args, const char *path)
{
	const struct arg *arg =
		demand_find_flag(args, strtoul(path + strlen("demands["), NULL, 10));

	return arg ? memory_format("%s %s", arg->label, output_safe(arg->text)) : NULL;
}

static bool is_holder(const char *field)
{
	for (size_t i = 0; i < sizeof(holders) / sizeof(*holders); i++)
		if (strcmp(field, holders[i]) == 0)
			return true;
	return false;
}

/* The words for a path such as "capability.max_uplink_slots", or NULL. */
static const char *reword_path(const struct args *args, const char *path)
{
	const char *field = memory_format("%.*s", (int)strcspn(path, ".["), path);
	const char *rest = strchr(path, '.');

	if (rest && is_holder(field))
		return reword_path(args, rest + 1);
	if (!text_starts_with(path, "demands["))
		return label_of(args, field);

	/* A demand's codes and bearer are in the flag that begins it, and the rest are options. */
	const char *demand = demand_label(args, path);
	const char *option =
		rest && strcmp(rest, ".bearer") != 0 ? reword_path(args, rest + 1) : NULL;
	if (!demand || !option)
		return demand;
	return demand_find_flag(args, 1) ? memory_format("%s of %s", option, demand) : option;
}

/* A path is a word that begins a clause and ends in a colon. A demand's may stand anywhere. */
const char *field_names_reword(const struct args *args, const char *message)
{
	struct buffer text = {0};

	/* The commands that take demands make up their batches themselves. */
	if (text_starts_with(message, "operations[") && strstr(message, ": ") &&
	    command_find_flag(args->command, "bearer"))
		message = strstr(message, ": ") + 2;

	for (const char *at = message; *at;) {
		size_t length = strspn(at, "abcdefghijklmnopqrstuvwxyz0123456789_.[]");
		bool begins_clause = at == message || (at - message >= 2 && at[-2] == ':');
		const char *words = NULL;

		if (length > 0 &&
		    ((begins_clause && at[length] == ':') || text_starts_with(at, "demands[")))
			words = reword_path(args, memory_format("%.*s", (int)length, at));
		length += length == 0;
		if (words)
			buffer_printf(&text, "%s", words);
		else
			buffer_append(&text, at, length);
		at += length;
	}
	return memory_take_text(&text);
}
