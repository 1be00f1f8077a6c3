/* Brings the records of one cell together. They must agree on what belongs to the cell, and between
 * them they list its carriers. */
#include "proto/sheet/internal.h"

#include <stdlib.h>
#include <string.h>

static bool same_value(const struct record *a, const struct record *b, enum sheet_role role)
{
	switch (role) {
	case ROLE_NAME:
		return strcmp(a->name, b->name) == 0;
	case ROLE_CHIP_RATE:
		return a->chip_rate == b->chip_rate;
	case ROLE_CELL_PARAMETER:
		return a->cell_parameter == b->cell_parameter;
	case ROLE_CARRIER_COUNT:
		return a->carrier_count == b->carrier_count;
	default:
		return a->cell_settings == b->cell_settings;
	}
}

/* What belongs to the cell may be on each of its rows, or on only some. */
static bool find_givers(const struct table_reader *reader, struct draft *draft)
{
	static const enum sheet_role of_cell[] = {
		ROLE_NAME,	    ROLE_CHIP_RATE,	ROLE_CELL_PARAMETER,
		ROLE_CARRIER_COUNT, ROLE_CELL_SETTINGS,
	};
	bool sound = true;

	for (size_t r = 0; r < sizeof(of_cell) / sizeof(of_cell[0]); r++) {
		const struct record **giver = &draft->givers[of_cell[r]];

		for (size_t i = 0; i < draft->row_count; i++) {
			const struct record *row = draft->rows[i];

			if (!record_has(row, of_cell[r]))
				continue;
			if (!*giver)
				*giver = row;
			else if (!same_value(*giver, row, of_cell[r]))
				sound = REFUSE_ROLE(
					reader, row, of_cell[r],
					"row %u has another value for the same cell, %u",
					(*giver)->row, row->id);
		}
	}
	if (sheet_has_column(&reader->header, ROLE_CELL_PARAMETER) &&
	    !draft->givers[ROLE_CELL_PARAMETER])
		return REFUSE_ROLE(reader, draft->rows[0], ROLE_CELL_PARAMETER, "it is blank");
	return sound;
}

static int compare_carriers(const void *a, const void *b)
{
	const struct record *first = *(struct record *const *)a,
			    *second = *(struct record *const *)b;
	int primaries = (second->carrier_type == CARRIER_TYPE_PRIMARY) -
			(first->carrier_type == CARRIER_TYPE_PRIMARY);

	if (primaries)
		return primaries;
	if (first->carrier != second->carrier)
		return first->carrier < second->carrier ? -1 : 1;
	return (first->row > second->row) - (first->row < second->row);
}

/* The primary carrier is the one that is marked so, or else the one with the lowest number. The
 * order of the rows alone is not trusted, since a sheet is soon sorted. */
static bool order_rows(const struct table_reader *reader, struct draft *draft)
{
	bool has_types = sheet_has_column(&reader->header, ROLE_CARRIER_TYPE);
	bool has_numbers = sheet_has_column(&reader->header, ROLE_CARRIER);
	struct record **rows = draft->rows;

	qsort(rows, draft->row_count, sizeof(*rows), compare_carriers);
	if (draft->row_count == 1 && rows[0]->carrier_type != CARRIER_TYPE_SECONDARY)
		return true;
	if (!has_types && !has_numbers)
		return REFUSE_ROLE(
			reader, rows[1], ROLE_ID,
			"cell %u is also in row %u; if each row is a carrier, say which is the "
			"primary with --column carrier_type=HEADER or --column carrier=HEADER",
			rows[0]->id, rows[0]->row);
	if (has_types && rows[0]->carrier_type != CARRIER_TYPE_PRIMARY)
		return REFUSE_ROLE(reader, rows[0], ROLE_CARRIER_TYPE,
				   "cell %u has no primary carrier", rows[0]->id);
	for (size_t i = 0; i < draft->row_count; i++) {
		if (i > 0 && rows[i]->carrier_type == CARRIER_TYPE_PRIMARY)
			return REFUSE_ROLE(reader, rows[i], ROLE_CARRIER_TYPE,
					   "cell %u has its primary carrier in row %u already",
					   rows[0]->id, rows[0]->row);
		if (!has_types && !record_has(rows[i], ROLE_CARRIER))
			return REFUSE_ROLE(reader, rows[i], ROLE_CARRIER, "it is blank");
		if (!has_types && i > 0 && rows[i]->carrier == rows[i - 1]->carrier)
			return REFUSE_ROLE(reader, rows[i], ROLE_CARRIER,
					   "cell %u has carrier %u in row %u already", rows[0]->id,
					   rows[i]->carrier, rows[i - 1]->row);
	}
	return true;
}

static bool list_carriers(const struct table_reader *reader, struct draft *draft)
{
	size_t column = sheet_frequency_column(&reader->header);

	for (size_t i = 0; i < draft->row_count; i++) {
		const struct record *row = draft->rows[i];

		if (column != SHEET_NO_COLUMN && !record_has(row, reader->header.roles[column]))
			return sheet_refuse_field(reader, row->row, column, "it is blank");
		for (size_t j = 0; j < row->frequency_count; j++) {
			if (draft->carrier_count == RADIO_MAX_CARRIERS)
				return REFUSE_ROLE(reader, row, ROLE_ID,
						   "a cell has at most %d carriers",
						   RADIO_MAX_CARRIERS);
			draft->carriers[draft->carrier_count++] =
				(struct draft_carrier){row, row->frequencies[j]};
		}
	}
	return true;
}

bool sheet_gather(const struct table_reader *reader, struct draft *draft)
{
	return order_rows(reader, draft) && find_givers(reader, draft) &&
	       list_carriers(reader, draft);
}
