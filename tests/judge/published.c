#include "tests/judge/published.h"

#include "tests/judge/expect.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The build gives the full path; without it, run from the top of the source. */
#ifndef TESTS_DIR
#define TESTS_DIR "tests"
#endif

enum {
	MAX_COLUMNS = 8
};

static struct published tables;

/* "-" reads as 0, and "1/3" as 1. */
static unsigned number(const char *text)
{
	return strtoul(text, NULL, 10);
}

static struct published_row common_columns(char **columns, const char *basis)
{
	return (struct published_row){
		.chip_rate = strcmp(columns[0], "1.28") ? CHIP_RATE_3_84 : CHIP_RATE_1_28,
		.burst = number(columns[1]),
		.max_midambles = number(columns[2]),
		.midamble = number(columns[5]),
		.confirmed = !strcmp(basis, "source"),
	};
}

static void read_default(size_t row, char **columns)
{
	tables.defaults[row] = common_columns(columns, columns[7]);
	tables.defaults[row].code = (struct code){number(columns[3]), number(columns[4])};
	tables.defaults[row].secondary = number(columns[6]);
}

static void read_common(size_t row, char **columns)
{
	tables.commons[row] = common_columns(columns, columns[6]);
	tables.commons[row].codes = number(columns[4]);
	if (!strcmp(columns[3], "standard"))
		tables.commons[row].beacon = BEACON_PROFILE_STANDARD;
	if (!strcmp(columns[3], "block-sttd"))
		tables.commons[row].beacon = BEACON_PROFILE_BLOCK_STTD;
}

static void read_basic(size_t row, char **columns)
{
	EXPECT(number(columns[0]) == row && strlen(columns[1]) == 32);
	memcpy(tables.basic_midambles[row], columns[1], 32);
}

static void read_table(const char *path, size_t rows, void (*read_row)(size_t, char **))
{
	FILE *file = fopen(path, "r");
	char line[128];

	EXPECT(file && fgets(line, sizeof(line), file));
	for (size_t row = 0; row < rows; row++) {
		char *columns[MAX_COLUMNS];
		char *rest = fgets(line, sizeof(line), file);

		EXPECT(rest);
		for (size_t i = 0; i < MAX_COLUMNS; i++)
			columns[i] = rest ? strsep(&rest, "\t\n") : "";
		read_row(row, columns);
	}
	EXPECT(!fgets(line, sizeof(line), file));
	fclose(file);
}

const struct published *published_tables(void)
{
	if (!tables.basic_midambles[0][0]) {
		read_table(TESTS_DIR "/data/default-midambles.tsv", PUBLISHED_DEFAULT_ROWS,
			   read_default);
		read_table(TESTS_DIR "/data/common-midambles.tsv", PUBLISHED_COMMON_ROWS,
			   read_common);
		read_table(TESTS_DIR "/data/basic-midambles-1.28.tsv", RADIO_CELL_PARAMETERS,
			   read_basic);
	}
	return &tables;
}

unsigned published_default(unsigned burst, unsigned max_midambles, struct code code)
{
	const struct published_row *rows = published_tables()->defaults;

	for (const struct published_row *row = rows; row < rows + PUBLISHED_DEFAULT_ROWS; row++)
		if (row->max_midambles == max_midambles && row->burst == (burst == 3 ? 1 : burst) &&
		    row->code.sf == code.sf && row->code.index == code.index)
			return row->midamble;
	fail_test("no default table for burst %u and K=%u", burst, max_midambles);
}

unsigned published_common(unsigned burst, unsigned max_midambles, enum beacon_profile beacon,
			  unsigned codes)
{
	const struct published_row *rows = published_tables()->commons;

	if (beacon && (beacon != BEACON_PROFILE_BLOCK_STTD || max_midambles == 4))
		beacon = BEACON_PROFILE_STANDARD;

	for (const struct published_row *row = rows; row < rows + PUBLISHED_COMMON_ROWS; row++)
		if (row->max_midambles == max_midambles && row->burst == burst &&
		    row->beacon == beacon && row->codes == codes)
			return row->midamble;
	fail_test("no common table for burst %u, K=%u and %u codes", burst, max_midambles, codes);
}
