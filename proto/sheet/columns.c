/* Finds a table's header, and what each of its columns gives.
 *
 * Nothing in a file says which row is the header or which character separates the fields. So each
 * usual separator is tried on the first rows, and the row with the most known headers wins. */
#include "proto/sheet/internal.h"

#include "util/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	HEADER_SIZE = 256,
	ROWS_SEARCHED = 100,
	LETTERS = 26,
};

/* Headers are compared in small letters, without spaces or punctuation. A loose one, which may also
 * mean something else, counts only if no column has one of the others. */
/* clang-format off */
static const struct {
	const char *name;
	const char *headers;
	const char *loose_headers;
} roles[ROLE_COUNT] = {
	[ROLE_NONE] = {"", "", ""},
	[ROLE_ID] = {"id",
		"cellid ci cid cellidentity cellidentifier cellidci 小区id 小区标识 小区识别码 小区ci 小区标识ci",
		"id 小区号 小区编号"},
	[ROLE_RNC] = {"rnc", "rncid rnc标识 rnc编号 rnc号 所属rncid", "rnc 所属rnc"},
	[ROLE_NAME] = {"name",
		"cellname 小区名称 小区名 小区中文名 小区中文名称",
		"name transmitter transmittername sectorname 名称"},
	[ROLE_CHIP_RATE] = {"chip_rate", "chiprate chipratemcps 码片速率", ""},
	[ROLE_CELL_PARAMETER] = {"cell_parameter",
		"cellparameter cellparameterid cellparametersid cellparaid cpi 小区参数id 小区参数标识 扰码cpi",
		"scramblingcode scramblecode scramblingcodeid 扰码 扰码号 扰码id 小区扰码 小区参数"},
	[ROLE_UARFCN] = {"uarfcn",
		"uarfcn primaryuarfcn mainuarfcn masteruarfcn uarfcnnt 主频点uarfcn 频点uarfcn", ""},
	[ROLE_FREQUENCY_MHZ] = {"frequency_mhz",
		"frequencymhz freqmhz mhz primaryfrequencymhz carrierfrequencymhz centrefrequencymhz "
		"centerfrequencymhz 频率mhz 频点mhz 主频点mhz 中心频率mhz", ""},
	[ROLE_FREQUENCY] = {"frequency",
		"primaryfrequency mainfrequency masterfrequency carrierfrequency frequency freq "
		"主频点 主频 主载频 主载波频点 主载频频点 主频点号 频点 频点号 载波频点 频率 中心频率", ""},
	[ROLE_SECONDARY] = {"secondary",
		"secondary secondaryuarfcn secondaryuarfcns secondaryfrequency secondaryfrequencies "
		"secondarycarrier secondarycarriers slaveuarfcn slavefrequency "
		"辅频点 辅频 辅载频 辅载波 辅载波频点 辅载频频点 副频点 辅频点列表", ""},
	[ROLE_CARRIER_COUNT] = {"carrier_count",
		"carriercount numberofcarriers noofcarriers 载波数 载频数 载波数量 载频数量 载波个数", ""},
	[ROLE_CARRIER] = {"carrier",
		"carrier carriernumber carrierno carrierid carrierindex 载波号 载波编号 载波序号 载频号 载波id", ""},
	[ROLE_CARRIER_TYPE] = {"carrier_type",
		"carriertype isprimary 载波类型 载频类型 主辅载波 主辅载频 是否主载波 是否主载频", ""},
	[ROLE_PATTERN] = {"pattern",
		"pattern slotpattern slotratio timeslotratio tsratio uldl uldlratio slotratiouldl "
		"timeslotconfiguration slotconfiguration timeslotconfig slotconfig "
		"时隙配比 时隙比例 时隙配置 上下行时隙配比 上下行时隙比例 上下行配比", ""},
	[ROLE_CELL_SETTINGS] = {"cell_settings", "cellsettings", ""},
	[ROLE_CARRIER_SETTINGS] = {"carrier_settings", "carriersettings", ""},
};
/* clang-format on */

/* How sure it is that a column has its role. */
enum certainty {
	CERTAINTY_NONE,
	CERTAINTY_LOOSE,
	CERTAINTY_USUAL,
	CERTAINTY_MAPPED,
};

struct meaning {
	enum sheet_role role;
	enum certainty certainty;
};

const char *sheet_role_name(enum sheet_role role)
{
	return roles[role].name;
}

/* A row has one frequency of its own, whatever the unit. */
static enum sheet_role without_unit(enum sheet_role role)
{
	return role == ROLE_UARFCN || role == ROLE_FREQUENCY_MHZ ? ROLE_FREQUENCY : role;
}

size_t sheet_frequency_column(const struct header *header)
{
	return sheet_has_column(header, ROLE_UARFCN)	      ? header->columns[ROLE_UARFCN]
	       : sheet_has_column(header, ROLE_FREQUENCY_MHZ) ? header->columns[ROLE_FREQUENCY_MHZ]
							      : header->columns[ROLE_FREQUENCY];
}

static void normalise(char word[HEADER_SIZE], const char *header)
{
	char *to = word;

	snprintf(word, HEADER_SIZE, "%s", header);
	text_narrow(word, word);
	for (const char *at = word; *at; at++) {
		if (*at >= 'A' && *at <= 'Z')
			*to++ = (char)(*at - 'A' + 'a');
		else if (!strchr(" \t\r\n_-.:/()[]*#", *at))
			*to++ = *at;
	}
	*to = '\0';
}

static bool is_listed(const char *word, const char *list)
{
	size_t length = strlen(word);

	for (const char *at = list; length && (at = strstr(at, word)); at++) {
		if ((at == list || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
			return true;
	}
	return false;
}

/* Such columns are numbered, and may have a unit: "Secondary frequency 2 (MHz)". */
static bool is_secondary(const char *word)
{
	char stem[HEADER_SIZE];
	size_t length = 0;

	for (; *word && strcmp(word, "mhz") != 0; word++) {
		if (*word < '0' || *word > '9')
			stem[length++] = *word;
	}
	stem[length] = '\0';
	return is_listed(stem, roles[ROLE_SECONDARY].headers);
}

static bool is_mapped(const struct sheet_options *options, enum sheet_role role)
{
	for (size_t i = 0; i < options->mapping_count; i++) {
		if (without_unit(options->mappings[i].role) == without_unit(role))
			return true;
	}
	return false;
}

static void spell_column(char letters[4], size_t column)
{
	size_t length = column < LETTERS ? 1 : column < LETTERS + LETTERS * LETTERS ? 2 : 3;

	letters[length] = '\0';
	for (column++; length-- > 0; column = (column - 1) / LETTERS)
		letters[length] = (char)('A' + (column - 1) % LETTERS);
}

/* A mapping gives a header, or "@" and a column's letters. */
static bool is_chosen(const struct sheet_mapping *mapping, const char *word, size_t column)
{
	char chosen[HEADER_SIZE];
	char letters[4];

	normalise(chosen, mapping->header);
	spell_column(letters, column);
	return *chosen == '@' ? text_same_word(chosen + 1, letters)
			      : *chosen && strcmp(chosen, word) == 0;
}

static struct meaning meaning_of(const struct sheet_options *options, const char *header,
				 size_t column)
{
	char word[HEADER_SIZE];

	normalise(word, header);
	for (size_t i = 0; i < options->mapping_count; i++) {
		if (is_chosen(&options->mappings[i], word, column))
			return (struct meaning){options->mappings[i].role, CERTAINTY_MAPPED};
	}
	for (enum sheet_role role = ROLE_ID; role < ROLE_COUNT; role++) {
		if (is_mapped(options, role))
			continue;
		if (role == ROLE_SECONDARY ? is_secondary(word)
					   : is_listed(word, roles[role].headers))
			return (struct meaning){role, CERTAINTY_USUAL};
		if (is_listed(word, roles[role].loose_headers))
			return (struct meaning){role, CERTAINTY_LOOSE};
	}
	return (struct meaning){ROLE_NONE, CERTAINTY_NONE};
}

struct column_label sheet_column_label(const struct header *header, size_t column)
{
	struct column_label label;
	char quoted[SHEET_QUOTE_SIZE];
	char letters[4];

	spell_column(letters, column);
	if (column < header->count && !sheet_is_empty(header->names[column]))
		snprintf(label.text, sizeof(label.text), "column %s (\"%s\")", letters,
			 text_escape(quoted, sizeof(quoted), header->names[column]));
	else
		snprintf(label.text, sizeof(label.text), "column %s", letters);
	return label;
}

struct header_search {
	struct table_reader *reader;
	char separator;
	unsigned rows_seen;
	size_t best_score;
};

/* Of rows that have as many known headers, or none, the one with the most words wins. */
static bool consider_row(void *context, const struct row *row)
{
	struct header_search *search = context;
	struct table_reader *reader = search->reader;
	size_t known = 0, words = 0;

	for (size_t i = 0; i < row->count; i++) {
		const char *field = row->fields[i];

		if (sheet_is_empty(field))
			continue;
		known += meaning_of(reader->options, field, i).role != ROLE_NONE;
		words += field[strspn(field, "0123456789.,:- ")] != '\0';
	}

	size_t score = 1 + known * (SHEET_MAX_COLUMNS + 1) + words;
	if (score > search->best_score) {
		search->best_score = score;
		reader->header.row = row->number;
		reader->header.separator = search->separator;
		reader->header.count = row->count;
		for (size_t i = 0; i < row->count; i++)
			reader->header.names[i] =
				arena_strdup(&reader->sheet->arena, row->fields[i]);
	}
	return ++search->rows_seen < ROWS_SEARCHED;
}

static bool refuse_rivals(const struct table_reader *reader, size_t first, size_t second,
			  enum sheet_role role)
{
	char letters[4];

	spell_column(letters, first);
	return sheet_refuse_field(
		reader, reader->header.row, second,
		"this or %s could give \"%s\"; choose one, as with --column %s=@%s",
		sheet_column_label(&reader->header, first).text, roles[without_unit(role)].name,
		roles[role].name, letters);
}

/* Each role goes to the surest of its columns. A header in Chinese settles the encoding. */
static bool assign_roles(struct table_reader *reader)
{
	struct header *header = &reader->header;
	struct meaning meanings[SHEET_MAX_COLUMNS];
	enum certainty surest[ROLE_COUNT] = {0};
	size_t holders[ROLE_COUNT];
	bool sound = true;

	for (size_t role = 0; role < ROLE_COUNT; role++)
		header->columns[role] = holders[role] = SHEET_NO_COLUMN;
	for (size_t i = 0; i < header->count; i++) {
		meanings[i] = meaning_of(reader->options, header->names[i], i);
		if (surest[without_unit(meanings[i].role)] < meanings[i].certainty)
			surest[without_unit(meanings[i].role)] = meanings[i].certainty;
	}
	for (size_t i = 0; i < header->count; i++) {
		enum sheet_role role = meanings[i].role;
		size_t *holder = &holders[without_unit(role)];

		if (role == ROLE_NONE || meanings[i].certainty < surest[without_unit(role)])
			continue;
		header->roles[i] = (uint8_t)role;
		if (*holder == SHEET_NO_COLUMN)
			header->columns[role] = *holder = i;
		else if (role != ROLE_SECONDARY)
			sound = refuse_rivals(reader, *holder, i, meanings[*holder].role);
		if (meanings[i].certainty != CERTAINTY_MAPPED && !text_is_ascii(header->names[i]))
			reader->may_be_other_encoding = false;
	}
	return sound;
}

static unsigned long number_in(const char *header)
{
	char word[HEADER_SIZE];

	normalise(word, header);
	return strtoul(word + strcspn(word, "0123456789"), NULL, 10);
}

/* Secondary carriers go by the numbers in their headers, wherever the columns are. Each is sorted
 * in among those before it, and the other columns keep their places. */
static void order_columns(struct header *header)
{
	for (size_t i = 0; i < header->count; i++) {
		size_t place = i;

		for (size_t j = i; header->roles[i] == ROLE_SECONDARY && j-- > 0;) {
			if (header->roles[j] != ROLE_SECONDARY)
				continue;
			if (number_in(header->names[header->order[j]]) <=
			    number_in(header->names[i]))
				break;
			header->order[place] = header->order[j];
			place = j;
		}
		header->order[place] = (uint16_t)i;
	}
}

static bool check_mappings(const struct table_reader *reader)
{
	const struct header *header = &reader->header;
	bool sound = true;

	for (size_t m = 0; m < reader->options->mapping_count; m++) {
		const struct sheet_mapping *mapping = &reader->options->mappings[m];
		struct text_guess guess = {.word = mapping->header};
		bool found = !*mapping->header;

		for (size_t i = 0; !found && i < header->count; i++) {
			char word[HEADER_SIZE];

			normalise(word, header->names[i]);
			found = is_chosen(mapping, word, i) && header->roles[i] == mapping->role;
			if (!is_chosen(mapping, word, i))
				text_guess_offer(&guess, header->names[i]);
		}
		if (!found)
			sound = sheet_refuse(
				reader, header->row,
				"--column %s: row %u has no free column \"%.100s\"%s%.100s%s",
				roles[mapping->role].name, header->row, mapping->header,
				guess.best ? "; did you mean \"" : "", guess.best ? guess.best : "",
				guess.best ? "\"?" : "");
	}
	return sound;
}

static void list_columns(struct buffer *out, const struct header *header, bool used)
{
	size_t count = 0;

	for (size_t i = 0; i < header->count; i++) {
		char quoted[SHEET_QUOTE_SIZE];

		if (used ? header->roles[i] == ROLE_NONE
			 : header->roles[i] != ROLE_NONE || sheet_is_empty(header->names[i]))
			continue;
		buffer_printf(out, "%s\"%s\"%s%s", count++ ? ", " : "",
			      text_escape(quoted, sizeof(quoted), header->names[i]),
			      used ? " as " : "", roles[header->roles[i]].name);
	}
	buffer_printf(out, "%s", count ? "" : "no column");
}

static bool refuse_without_id(const struct table_reader *reader)
{
	struct buffer headers = {0};
	bool is_doubtful = reader->may_be_other_encoding ||
			   !text_is_utf8((const char *)reader->text.data, reader->text.size);

	list_columns(&headers, &reader->header, false);
	sheet_refuse(reader, reader->header.row,
		     "no column gives the cells' ids; name one with --column id=HEADER%s. Row %u "
		     "has %s",
		     is_doubtful ? ", or give the file's --encoding" : "", reader->header.row,
		     headers.failed ? "" : (const char *)headers.data);
	buffer_free(&headers);
	return false;
}

bool sheet_find_header(struct table_reader *reader)
{
	static const char separators[] = ",;\t|";
	static const char *const separator_names[] = {"commas", "semicolons", "tabs", "bars"};
	struct header_search search = {.reader = reader};
	const struct header *header = &reader->header;
	struct buffer *summary = &reader->sheet->summary;

	for (const char *separator = separators; *separator; separator++) {
		search.separator = *separator;
		search.rows_seen = 0;
		if (!sheet_each_row(reader, *separator, consider_row, &search))
			return false;
	}
	if (reader->sheet->arena.failed)
		return sheet_refuse(reader, 0, "out of memory");
	if (!header->row)
		return sheet_refuse(reader, 0, "the file is empty");
	if (!assign_roles(reader) || !check_mappings(reader))
		return false;
	if (!sheet_has_column(header, ROLE_ID))
		return refuse_without_id(reader);
	order_columns(&reader->header);

	buffer_printf(summary, "Read as %s, with %s between the fields and the header in row %u.\n",
		      reader->encoding,
		      separator_names[strchr(separators, header->separator) - separators],
		      header->row);
	buffer_printf(summary, "Used ");
	list_columns(summary, header, true);
	buffer_printf(summary, ".\nIgnored ");
	list_columns(summary, header, false);
	buffer_printf(summary, ".\n");
	return true;
}
