/* Writes cells as CSV, in UTF-8 with the byte-order mark by which spreadsheets know it. What has no
 * column of its own goes into two columns of settings, spelt as in a plan. */
#include "proto/sheet/internal.h"

#include "proto/format/carrier_notation.h"
#include "proto/reflect.h"

#include <csv.h>
#include <string.h>

bool sheet_is_setting(const char *key)
{
	for (enum sheet_role role = ROLE_ID; role < ROLE_COUNT; role++) {
		if (strcmp(key, sheet_role_name(role)) == 0)
			return false;
	}
	return strcmp(key, "carriers") != 0;
}

/* Appends a comma and the field in quotes, and empties the field. */
static void put_quoted(struct buffer *out, struct buffer *field)
{
	size_t room = 2 * field->size + 2;

	buffer_append(out, ",", 1);
	out->failed |= field->failed;

	uint8_t *to = buffer_reserve(out, room);
	if (to && field->size)
		out->size += csv_write(to, room, field->data, field->size);
	buffer_truncate(field, 0);
}

static void write_settings(struct buffer *field, const void *message)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);

	buffer_printf(field, "{");
	for (const ProtobufCFieldDescriptor *key = type->fields;
	     key < type->fields + type->n_fields; key++) {
		if (reflect_count(message, key) == 0 || !sheet_is_setting(key->name))
			continue;
		buffer_printf(field, "%s", field->size > 1 ? ", " : "");
		yaml_message_write_field(field, message, key, plan_always_written);
	}
	buffer_printf(field, "}");
}

static void write_row(struct buffer *out, struct buffer *field, const Tddrm__V1__Cell *cell,
		      size_t number)
{
	const Tddrm__V1__Carrier *carrier = cell->carriers[number];

	buffer_printf(out, "%u", cell->id);
	sheet_protect_name(field, cell->name);
	put_quoted(out, field);
	buffer_printf(out, ",%s,%u,%zu,",
		      notation_enum(&tddrm__v1__chip_rate__descriptor, (int)cell->chip_rate).text,
		      cell->cell_parameter, number);
	/* A UARFCN that could be a band's MHz would be doubted, but its own MHz are not. */
	if (notation_is_tdd_band(carrier->uarfcn))
		buffer_printf(out, "%g MHz", (double)carrier->uarfcn / UARFCNS_PER_MHZ);
	else
		buffer_printf(out, "%u", carrier->uarfcn);
	buffer_printf(out, ",%s", carrier->pattern);
	write_settings(field, cell);
	put_quoted(out, field);
	write_settings(field, carrier);
	put_quoted(out, field);
	buffer_printf(out, "\r\n");
}

void sheet_export(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count)
{
	struct buffer field = {0};

	buffer_printf(out, "\ufeffid,name,chip_rate,cell_parameter,carrier,uarfcn,pattern,"
			   "cell_settings,carrier_settings\r\n");
	for (size_t i = 0; i < count; i++) {
		for (size_t number = 0; number < cells[i]->n_carriers; number++)
			write_row(out, &field, cells[i], number);
	}
	buffer_free(&field);
}
