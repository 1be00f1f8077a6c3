/* From a table's records to cells.
 *
 * The records of one id make a cell's draft. All that it lacks comes from one cell of the template,
 * the model: the first that has its chip rate and pattern. The radio then judges the result. */
#include "proto/sheet/internal.h"

#include "proto/bounds.h"
#include "proto/convert/convert.h"
#include "proto/format/carrier_notation.h"
#include "util/sort.h"
#include "util/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	MAX_MODELS = 64
};

struct importer {
	const struct table_reader *reader;
	const struct header *header;
	struct arena *arena;
	size_t model_count;
	const Tddrm__V1__Cell *models[MAX_MODELS]; /* The first of each chip rate and pattern. */
	size_t blank_patterns;	/* Cells that take the template's, though the table has a column. */
	bool has_bare_carriers; /* The template has none to stand for some secondary carrier. */
};

static const char *primary_pattern(const Tddrm__V1__Cell *cell)
{
	return cell->n_carriers ? cell->carriers[0]->pattern : "";
}

/* A chip rate of 0, on either side, or a NULL pattern matches any. */
static const Tddrm__V1__Cell *find_model(const struct importer *importer, uint32_t chip_rate,
					 const char *pattern)
{
	for (size_t i = 0; i < importer->model_count; i++) {
		const Tddrm__V1__Cell *model = importer->models[i];

		if ((!chip_rate || !model->chip_rate || model->chip_rate == chip_rate) &&
		    (!pattern || strcmp(primary_pattern(model), pattern) == 0))
			return model;
	}
	return NULL;
}

static bool collect_models(struct importer *importer, const struct plan *template)
{
	for (size_t i = 0; template && i < template->request->n_cells; i++) {
		const Tddrm__V1__Cell *cell = template->request->cells[i];

		if (find_model(importer, cell->chip_rate, primary_pattern(cell)))
			continue;
		if (importer->model_count == MAX_MODELS) {
			report_add(&importer->reader->report->faults, template->name,
				   plan_line(template, i, ""), 0,
				   "a template may have at most %d different patterns", MAX_MODELS);
			return false;
		}
		importer->models[importer->model_count++] = cell;
	}
	return true;
}

/* A table that says nothing of carriers leaves them to the template, or gives only their number. */
static bool settle_carrier_count(const struct importer *importer, struct draft *draft)
{
	const struct header *header = importer->header;
	const struct record *counted = draft->givers[ROLE_CARRIER_COUNT];
	size_t wanted = draft->model ? draft->model->n_carriers : 1;

	if (sheet_frequency_column(header) != SHEET_NO_COLUMN ||
	    sheet_has_column(header, ROLE_SECONDARY) || sheet_has_column(header, ROLE_CARRIER) ||
	    sheet_has_column(header, ROLE_CARRIER_TYPE))
		wanted = draft->carrier_count;
	else if (counted)
		wanted = counted->carrier_count;
	while (draft->carrier_count < wanted && draft->carrier_count < RADIO_MAX_CARRIERS)
		draft->carriers[draft->carrier_count++] = draft->carriers[0];
	return !counted || counted->carrier_count == draft->carrier_count ||
	       REFUSE_ROLE(importer->reader, counted, ROLE_CARRIER_COUNT,
			   "it says %u, but the table gives the cell %zu; --column carrier_count= "
			   "ignores "
			   "the column",
			   counted->carrier_count, draft->carrier_count);
}

/* The table's chip rate, or the one that has as many slots as its pattern; or 0. */
static uint32_t chip_rate_of(const struct draft *draft)
{
	const char *pattern = draft->rows[0]->pattern;
	size_t slots = pattern && !pattern[strspn(pattern, "DU")] ? strlen(pattern) : 0;

	if (draft->givers[ROLE_CHIP_RATE])
		return draft->givers[ROLE_CHIP_RATE]->chip_rate;
	return slots == LOW_CHIP_RATE_SLOTS ? CHIP_RATE_1_28
	       : slots == RADIO_MAX_SLOTS   ? CHIP_RATE_3_84
					    : CHIP_RATE_UNSPECIFIED;
}

static bool needs_model(const struct draft *draft)
{
	bool needs = !draft->givers[ROLE_CELL_SETTINGS];

	for (size_t i = 0; i < draft->row_count; i++)
		needs |= !draft->rows[i]->carrier_settings || !draft->rows[i]->pattern;
	return needs;
}

static bool choose_model(const struct importer *importer, struct draft *draft)
{
	const struct record *primary = draft->rows[0];
	uint32_t chip_rate = chip_rate_of(draft);

	draft->model = find_model(importer, chip_rate, primary->pattern);
	if (!draft->model)
		draft->model = find_model(importer, chip_rate, NULL);
	if (!draft->model && importer->model_count && needs_model(draft))
		return REFUSE_ROLE(
			importer->reader, primary,
			draft->givers[ROLE_CHIP_RATE] ? ROLE_CHIP_RATE : ROLE_PATTERN,
			"the template has no cell of %s Mcps",
			notation_enum(&tddrm__v1__chip_rate__descriptor, (int)chip_rate).text);
	if (primary->pattern || (draft->model && *primary_pattern(draft->model)))
		return true;
	if (sheet_has_column(importer->header, ROLE_PATTERN))
		return REFUSE_ROLE(importer->reader, primary, ROLE_PATTERN,
				   "it is blank, and no template gives it");
	return sheet_refuse(importer->reader, 0,
			    "nothing gives the cells' slot ratio; give a --template that has a "
			    "pattern, or --column pattern=HEADER");
}

/* The model's carrier that stands for this one: the one of the same number, or else its last
 * secondary carrier. The primary's channels are never given to a secondary carrier. */
static const Tddrm__V1__Carrier *model_carrier(const Tddrm__V1__Cell *model, size_t number)
{
	size_t count = model ? model->n_carriers : 0;

	return number < count ? model->carriers[number]
	       : count > 1    ? model->carriers[count - 1]
			      : NULL;
}

static void fill_carrier(struct importer *importer, const struct draft *draft,
			 Tddrm__V1__Cell *cell, size_t number)
{
	const struct draft_carrier *given = &draft->carriers[number];
	const Tddrm__V1__Carrier *model = model_carrier(draft->model, number);
	Tddrm__V1__Carrier *carrier = cell->carriers[number];

	if (given->row->carrier_settings)
		*carrier = *given->row->carrier_settings;
	else if (model)
		*carrier = *model;
	else if (draft->model && number > 0)
		importer->has_bare_carriers = true;

	bool is_models_own = model && number < draft->model->n_carriers;
	carrier->uarfcn = given->frequency.uarfcn;
	if (!carrier->uarfcn && is_models_own &&
	    sheet_frequency_column(importer->header) == SHEET_NO_COLUMN)
		carrier->uarfcn = model->uarfcn;

	if (given->row->pattern)
		carrier->pattern = given->row->pattern;
	else if (model && (number == 0 || (*model->pattern && !draft->rows[0]->pattern)))
		carrier->pattern = model->pattern;
	else
		carrier->pattern = cell->carriers[0]->pattern;
}

/* It returns NULL if memory runs out. */
static Tddrm__V1__Cell *build_cell(struct importer *importer, const struct draft *draft)
{
	const struct record *const *givers = draft->givers;
	Tddrm__V1__Cell *cell = arena_message(importer->arena, &tddrm__v1__cell__descriptor);
	Tddrm__V1__Carrier **carriers = arena_messages(
		importer->arena, &tddrm__v1__carrier__descriptor, draft->carrier_count);

	if (!cell || !carriers)
		return NULL;
	if (givers[ROLE_CELL_SETTINGS])
		*cell = *givers[ROLE_CELL_SETTINGS]->cell_settings;
	else if (draft->model)
		*cell = *draft->model;
	if (draft->model) {
		cell->chip_rate = draft->model->chip_rate;
		cell->cell_parameter = draft->model->cell_parameter;
	}
	if (chip_rate_of(draft))
		cell->chip_rate = (Tddrm__V1__ChipRate)chip_rate_of(draft);
	if (givers[ROLE_CELL_PARAMETER])
		cell->cell_parameter = givers[ROLE_CELL_PARAMETER]->cell_parameter;
	cell->id = draft->rows[0]->id;
	cell->name = (char *)(givers[ROLE_NAME] ? givers[ROLE_NAME]->name : "");
	cell->carriers = carriers;
	cell->n_carriers = draft->carrier_count;
	importer->blank_patterns +=
		sheet_has_column(importer->header, ROLE_PATTERN) && !draft->rows[0]->pattern;
	for (size_t i = 0; i < cell->n_carriers; i++)
		fill_carrier(importer, draft, cell, i);
	return cell;
}

/* The column that gave a refused field, or SHEET_NO_COLUMN if the template did. `key` is the rest
 * of the field's path, within `carrier` unless that is NULL. */
static size_t blamed_column(const struct importer *importer, const struct draft *draft,
			    const struct draft_carrier *carrier, const char *key)
{
	const size_t *columns = importer->header->columns;

	if (!carrier && strcmp(key, "chip_rate") == 0)
		return draft->rows[0]->pattern ? columns[ROLE_PATTERN] : SHEET_NO_COLUMN;
	if (!carrier && strcmp(key, "carriers") == 0)
		return draft->carriers[draft->carrier_count - 1].frequency.uarfcn
			       ? draft->carriers[draft->carrier_count - 1].frequency.column
			       : columns[ROLE_ID];
	if (!carrier)
		return draft->givers[ROLE_CELL_SETTINGS] ? columns[ROLE_CELL_SETTINGS]
							 : SHEET_NO_COLUMN;
	if (strcmp(key, "uarfcn") == 0)
		return carrier->frequency.uarfcn ? carrier->frequency.column : SHEET_NO_COLUMN;
	if (strcmp(key, "pattern") == 0)
		return carrier->row->pattern ? columns[ROLE_PATTERN] : SHEET_NO_COLUMN;
	return carrier->row->carrier_settings ? columns[ROLE_CARRIER_SETTINGS] : SHEET_NO_COLUMN;
}

static void report_refusal(const struct importer *importer, const struct draft *draft,
			   const Tddrm__V1__Cell *cell, const struct refusal *refusal)
{
	const struct table_reader *reader = importer->reader;
	struct diagnostics *faults = &reader->report->faults;
	const struct draft_carrier *carrier = NULL;
	const void *model = draft->model;
	const char *key = refusal->field;
	size_t number = 0;

	if (text_starts_with(key, "carriers[")) {
		number = strtoul(key + strlen("carriers["), NULL, 10);
		carrier = &draft->carriers[number];
		key += strcspn(key, ".");
		key += *key == '.';
		model = model_carrier(draft->model, number);
	}

	const struct record *row = carrier ? carrier->row : draft->rows[0];
	size_t column = blamed_column(importer, draft, carrier, key);
	const char *pattern = cell->carriers[number]->pattern;
	if (column != SHEET_NO_COLUMN && !cell->chip_rate) {
		sheet_refuse_field(
			reader, row->row, column,
			"\"%.40s\" is neither a pattern such as DUUDDDD nor a ratio of uplink "
			"to downlink over TS1 to TS6, such as 2:4",
			pattern);
	} else if (column != SHEET_NO_COLUMN || !model) {
		column = column == SHEET_NO_COLUMN ? importer->header->columns[ROLE_ID] : column;
		report_add(faults, reader->name, row->row, (int)refusal->rule, "row %u, %s: %s%s",
			   row->row, sheet_column_label(importer->header, column).text,
			   refusal->message,
			   strcmp(key, "pattern") == 0 ? plan_pattern_advice(cell, pattern) : "");
	} else if (row->pattern && carrier && *primary_pattern(draft->model) &&
		   strcmp(pattern, primary_pattern(draft->model)) != 0) {
		report_add(faults, reader->name, row->row, (int)refusal->rule,
			   "row %u, %s: %s does not suit line %u of the template, which is for %s; "
			   "add "
			   "a cell with this pattern to it (%s)",
			   row->row,
			   sheet_column_label(importer->header,
					      importer->header->columns[ROLE_PATTERN])
				   .text,
			   pattern, yaml_message_line(model, key), primary_pattern(draft->model),
			   refusal->message);
	} else {
		/* Without the cell's id, the fault is the same for every row, and is told once. */
		const char *cause = strstr(refusal->message, refusal->field);

		report_add(faults, reader->options->template->name, yaml_message_line(model, key),
			   (int)refusal->rule, "%s", cause ? cause : refusal->message);
	}
}

/* Makes the cell of `keys`, which are those of its records. It returns false if memory runs out,
 * and leaves the cell NULL after a fault. */
static bool make_cell(struct importer *importer, const uint64_t *keys, size_t count,
		      Tddrm__V1__Cell **made)
{
	struct record *records = (void *)importer->reader->records.data;
	struct draft draft = {0};
	struct refusal refusal;
	struct cell *cell;

	for (size_t i = 0; i < count; i++) {
		struct record *record = &records[(uint32_t)keys[i]];

		if (record->is_faulty)
			return true;
		if (i == RADIO_MAX_CARRIERS) {
			REFUSE_ROLE(importer->reader, record, ROLE_ID,
				    "cell %u is in more than %d rows", record->id,
				    RADIO_MAX_CARRIERS);
			return true;
		}
		draft.rows[draft.row_count++] = record;
	}
	if (!sheet_gather(importer->reader, &draft) || !choose_model(importer, &draft) ||
	    !settle_carrier_count(importer, &draft))
		return true;

	Tddrm__V1__Cell *message = build_cell(importer, &draft);
	enum radio_result result =
		message ? convert_cell(message, &cell, &refusal) : RADIO_NO_MEMORY;
	if (result == RADIO_REFUSED)
		report_refusal(importer, &draft, message, &refusal);
	if (result == RADIO_OK) {
		cell_free(cell);
		*made = message;
	}
	return result != RADIO_NO_MEMORY;
}

/* Sorting keys that have a record's id above its position brings each cell's records together. A
 * cell is made when the table's order comes to its first record. */
static bool make_cells(struct importer *importer, struct sheet *sheet)
{
	const struct table_reader *reader = importer->reader;
	const struct record *records = (void *)reader->records.data;
	size_t count = reader->records.size / sizeof(*records);
	uint64_t *keys = arena_array(importer->arena, count, sizeof(*keys));
	uint32_t *ranks = arena_array(importer->arena, count, sizeof(*ranks));

	sheet->cells = arena_array(importer->arena, count, sizeof(*sheet->cells));
	if (!keys || !ranks || !sheet->cells)
		return false;
	for (size_t i = 0; i < count; i++)
		keys[i] = (uint64_t)records[i].id << 32 | i;
	qsort(keys, count, sizeof(*keys), compare_u64);
	for (size_t i = 0; i < count; i++)
		ranks[(uint32_t)keys[i]] = (uint32_t)i;

	for (size_t i = 0; i < count && !report_is_full(reader->report); i++) {
		size_t first = ranks[i], end = first;

		if (first > 0 && keys[first - 1] >> 32 == records[i].id)
			continue;
		if (sheet->count == LIMIT_CELLS) {
			sheet_refuse(reader, records[i].row,
				     "more than %d cells, which is the limit", LIMIT_CELLS);
			break;
		}
		while (end < count && keys[end] >> 32 == records[i].id)
			end++;
		if (!make_cell(importer, keys + first, end - first, &sheet->cells[sheet->count]))
			return false;
		sheet->count += sheet->cells[sheet->count] != NULL;
	}
	return true;
}

/* Says where the template stood in for what a planner may have meant the table to give. */
static void summarise_gaps(const struct importer *importer, struct buffer *summary)
{
	if (!sheet_has_column(importer->header, ROLE_CELL_PARAMETER))
		buffer_printf(summary,
			      "No column gives cell_parameter, so every cell has the %s.\n",
			      importer->model_count ? "template's" : "default");
	if (sheet_frequency_column(importer->header) == SHEET_NO_COLUMN)
		buffer_printf(summary, "No column gives the frequency, so every cell has %s.\n",
			      importer->model_count ? "the template's" : "none");
	if (importer->blank_patterns)
		buffer_printf(
			summary,
			"The pattern is blank for %zu of the cells, which have the template's.\n",
			importer->blank_patterns);
	if (importer->has_bare_carriers)
		buffer_printf(
			summary,
			"The template has no secondary carrier, so the table's have no common "
			"channels.\n");
}

static void import_records(struct table_reader *reader)
{
	struct sheet *sheet = reader->sheet;
	struct importer importer = {
		.reader = reader, .header = &reader->header, .arena = &sheet->arena};

	if (reader->records.size == 0) {
		if (reader->report->faults.count == 0)
			sheet_refuse(reader, reader->header.row,
				     "there are no cells below the header");
		return;
	}
	if (!collect_models(&importer, reader->options->template))
		return;

	bool has_memory = make_cells(&importer, sheet);
	summarise_gaps(&importer, &sheet->summary);
	if (!has_memory || sheet->summary.failed)
		sheet_refuse(reader, 0, "out of memory");
}

void sheet_import(struct sheet *sheet, const char *name, const uint8_t *data, size_t size,
		  const struct sheet_options *options, struct report *report)
{
	struct table_reader reader = {
		.name = name, .options = options, .report = report, .sheet = sheet};

	*sheet = (struct sheet){0};
	if (sheet_decode(&reader, data, size) && sheet_find_header(&reader) &&
	    sheet_read_records(&reader))
		import_records(&reader);
	buffer_free(&reader.text);
	buffer_free(&reader.records);
}

void sheet_free(struct sheet *sheet)
{
	buffer_free(&sheet->summary);
	arena_free(&sheet->arena);
	*sheet = (struct sheet){0};
}
