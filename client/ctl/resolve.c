#include "client/ctl/resolve.h"

#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/listing.h"
#include "client/ctl/memory.h"
#include "proto/convert/convert.h"
#include "proto/format/notation.h"
#include "util/text.h"

#include <stdlib.h>
#include <string.h>

static Tddrm__V1__Cell **list_cells(Tddrm__V1__ListCellsRequest *request, size_t *count)
{
	size_t listed;
	Tddrm__V1__CellSummary **summaries = listing_gather(request, &listed);
	Tddrm__V1__Cell **cells = memory_array(listed, sizeof(*cells));

	*count = 0;
	for (size_t i = 0; i < listed; i++)
		if (summaries[i]->cell)
			cells[(*count)++] = summaries[i]->cell;
	return cells;
}

Tddrm__V1__Cell **resolve_cells(uint32_t *ids, size_t id_count, size_t *count)
{
	Tddrm__V1__ListCellsRequest request = TDDRM__V1__LIST_CELLS_REQUEST__INIT;

	request.cells = ids;
	request.n_cells = id_count;
	return list_cells(&request, count);
}

static int compare_id_with_cell(const void *id, const void *cell)
{
	uint32_t wanted = *(const uint32_t *)id;
	uint32_t found = (*(Tddrm__V1__Cell *const *)cell)->id;

	return (wanted > found) - (wanted < found);
}

const Tddrm__V1__Cell *resolve_find_cell(Tddrm__V1__Cell *const *cells, size_t count, uint32_t id)
{
	Tddrm__V1__Cell *const *found =
		bsearch(&id, cells, count, sizeof(*cells), compare_id_with_cell);

	return found ? *found : NULL;
}

const Tddrm__V1__Cell *resolve_existing_cell(uint32_t id)
{
	Tddrm__V1__GetCellRequest request = TDDRM__V1__GET_CELL_REQUEST__INIT;

	request.cell = id;

	const Tddrm__V1__GetCellResponse *state = connection_call(&request);
	if (!state->cell)
		fail("the daemon's answer has no cell");
	return state->cell;
}

const Tddrm__V1__Link *resolve_link(uint32_t cell, uint32_t ue)
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;
	size_t count;

	request.cells = &cell;
	request.n_cells = 1;
	request.ues = &ue;
	request.n_ues = 1;
	request.return_ends = true;

	Tddrm__V1__Link **links = listing_collect(&request, &count);
	if (count > 0)
		return links[0];
	fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "UE %u has no link in cell %u", ue,
		     resolve_existing_cell(cell)->id);
}

/* Text that has only the characters of a list of numbers is never a name, even if it is no good
 * list. So "-1" stays bad usage, and no cell's name can change what "1-3" means. */
static bool is_name(const char *text)
{
	return text[strspn(text, "0123456789,- ")] != '\0';
}

static _Noreturn void fail_unknown_name(const char *name, Tddrm__V1__Cell *const *cells,
					size_t count)
{
	struct text_guess guess = {.word = name};

	for (size_t i = 0; i < count; i++)
		if (*cells[i]->name)
			text_guess_offer(&guess, cells[i]->name);
	fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "no cell is named \"%s\"%s", name,
		     args_suggestion(guess.best));
}

/* The one of these cells that has the name, or NULL if none has it. */
static const Tddrm__V1__Cell *pick_by_name(const char *name, Tddrm__V1__Cell *const *cells,
					   size_t count)
{
	uint32_t *ids = memory_array(count, sizeof(*ids));
	const Tddrm__V1__Cell *found = NULL;
	size_t matches = 0;

	for (size_t i = 0; i < count; i++) {
		if (strcmp(cells[i]->name, name) == 0) {
			found = cells[i];
			ids[matches++] = found->id;
		}
	}
	if (matches > 1)
		fail_refused(TDDRM__V1__RULE__RULE_INVALID_FIELD,
			     "%zu cells are named \"%s\", so give one of their ids: %s", matches,
			     name, describe_numbers(ids, matches));
	return found;
}

uint32_t resolve_cell_among(const struct arg *arg, Tddrm__V1__Cell *const *cells, size_t count)
{
	if (!is_name(arg->text))
		return arg_u32(arg);

	const Tddrm__V1__Cell *cell = pick_by_name(arg->text, cells, count);
	if (!cell)
		fail_unknown_name(arg->text, cells, count);
	return cell->id;
}

/* The daemon's cell of this name, or NULL. The name is compared here too, because an earlier daemon
 * ignores `names`. */
static const Tddrm__V1__Cell *ask_for_name(const char *name)
{
	Tddrm__V1__ListCellsRequest request = TDDRM__V1__LIST_CELLS_REQUEST__INIT;
	struct refusal fault;
	size_t count;

	if (!convert_check_name(name, &fault))
		return NULL;
	request.names = (char **)&name;
	request.n_names = 1;

	Tddrm__V1__Cell **cells = list_cells(&request, &count);
	return pick_by_name(name, cells, count);
}

/* A name may have commas of its own, so the whole text is tried before it is taken for a list. */
static void resolve_names(struct arg *arg, bool takes_list)
{
	if (!is_name(arg->text))
		return;

	const Tddrm__V1__Cell *cell = ask_for_name(arg->text);
	size_t count;

	if (cell) {
		arg->text = memory_format("%u", cell->id);
	} else if (takes_list && strchr(arg->text, ',')) {
		struct arg *parts = arg_split(arg, ',', &count);
		struct buffer ids = {0};

		for (size_t i = 0; i < count; i++) {
			parts[i].text += strspn(parts[i].text, " ");
			resolve_names(&parts[i], false);
		}
		for (size_t i = 0; i < count; i++)
			buffer_printf(&ids, "%s%s", i ? "," : "", parts[i].text);
		arg->text = memory_take_text(&ids);
	} else {
		Tddrm__V1__Cell **cells = resolve_cells(NULL, 0, &count);

		fail_unknown_name(arg->text, cells, count);
	}
}

bool resolve_is_uarfcn(uint32_t carrier)
{
	return carrier >= RADIO_MAX_CARRIERS;
}

uint32_t resolve_carrier(const Tddrm__V1__Cell *cell, uint32_t carrier)
{
	uint32_t *uarfcns = memory_array(cell->n_carriers, sizeof(*uarfcns));
	size_t count = 0;

	if (!resolve_is_uarfcn(carrier))
		return carrier;
	for (uint32_t number = 0; number < cell->n_carriers; number++) {
		if (cell->carriers[number]->uarfcn == carrier)
			return number;
		if (cell->carriers[number]->uarfcn)
			uarfcns[count++] = cell->carriers[number]->uarfcn;
	}
	fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "cell %u has no carrier on UARFCN %u; %s%s",
		     cell->id, carrier, count ? "it has " : "its plan gives no UARFCN",
		     describe_numbers(uarfcns, count));
}

/* What is not a list of numbers is left for the command to refuse. */
static void resolve_uarfcns(struct arg *arg, const struct arg *cell_operand)
{
	char error[NOTATION_ERROR_SIZE];
	const Tddrm__V1__Cell *cell = NULL;
	uint32_t *carriers = NULL;
	size_t count = 0;

	if (!notation_parse_numbers(arg->text, memory_arena(), &carriers, &count, error))
		return;
	for (size_t i = 0; i < count; i++) {
		if (!resolve_is_uarfcn(carriers[i]))
			continue;
		if (!cell)
			cell = resolve_existing_cell(arg_u32(cell_operand));
		carriers[i] = resolve_carrier(cell, carriers[i]);
	}
	if (cell)
		arg->text = describe_numbers(carriers, count);
}

void resolve_arguments(struct args *args)
{
	const struct arg *cell = NULL;

	for (struct arg *arg = args->operands; arg < args->operands + args->operand_count; arg++) {
		if (strcmp(arg->label, "CELL") == 0 || strcmp(arg->label, "TARGET") == 0) {
			resolve_names(arg, strstr(args->command->operands, "CELL...") != NULL);
			cell = arg;
		}
	}
	for (struct arg *arg = args->flags; arg < args->flags + args->flag_count; arg++) {
		if (arg->flag->value && strcmp(arg->flag->value, "CELLS") == 0)
			resolve_names(arg, true);
		else if (cell && arg_is(arg, "carrier") && !args->command->reads_uarfcns)
			resolve_uarfcns(arg, cell);
	}
}
