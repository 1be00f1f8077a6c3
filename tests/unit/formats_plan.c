#include "tests/unit/formats_test.h"

#include "proto/bounds.h"
#include "proto/format/plan.h"

#include <iconv.h>

static struct plan plan;
static struct buffer text;
static struct buffer out;
static char error[PLAN_ERROR_SIZE];

static const char clean[] = "cells:\n"
			    "  - id: 10\n"
			    "    name: \"Zürich 📡\"\n"
			    "    chip_rate: 1.28\n"
			    "    cell_parameter: 19\n"
			    "    beacon_diversity: true\n"
			    "    carriers:\n"
			    "      - pattern: DUUUDDD\n"
			    "        slots:\n"
			    "          - {slot: 4, max_midambles: 16, scheme: ue-specific}\n"
			    "        common_channels:\n"
			    "          - {type: sccpch, slot: 0, codes: [16/5, 16/6], "
			    "frames: {period: 2, offset: 1, length: 1}, power_offset_db: -1.5}\n"
			    "  - id: 0\n"
			    "    chip_rate: 1.28\n"
			    "    cell_parameter: 0\n";

static void free_memory(void)
{
	plan_free(&plan);
	buffer_free(&text);
	buffer_free(&out);
}

/* The plan as it is exported, or the error. */
static const char *export_of(const void *data, size_t size, enum plan_format format)
{
	plan_free(&plan);
	if (!plan_parse(&plan, "p", data, size, error))
		return error;
	buffer_truncate(&out, 0);
	plan_write(&out, plan.request->cells, plan.request->n_cells, format);
	ck_assert(!out.failed);
	return (char *)out.data;
}

static const char *tidy(const char *source)
{
	return export_of(source, strlen(source), PLAN_YAML);
}

START_TEST(a_clean_plan_is_read_and_written_back)
{
	ck_assert_str_eq(tidy(clean), clean);

	const Tddrm__V1__Cell *cell = plan.request->cells[0];
	const Tddrm__V1__CommonChannel *channel = cell->carriers[0]->common_channels[0];
	ck_assert(cell->id == 10 && cell->cell_parameter == 19 && cell->beacon_diversity);
	ck_assert_int_eq(cell->chip_rate, TDDRM__V1__CHIP_RATE__CHIP_RATE_1_28_MCPS);
	ck_assert(channel->n_codes == 2 && channel->codes[1]->sf == 16 &&
		  channel->codes[1]->index == 6);
	ck_assert(channel->frames->period == 2 && channel->power_offset_db == -1.5);

	buffer_printf(&text, "%s", export_of(BYTES(clean), PLAN_JSON));
	ck_assert_str_eq(tidy((char *)text.data), clean);
	ck_assert_str_eq(tidy("cells: []"), "cells: []\n");
}
END_TEST

static const char *const spellings[] = {
	"%YAML 1.1\r\n---\r\n# Site A\r\nCELLS:\r\n- ID: 010 # ten\r\n  Name: Zürich 📡\r\n"
	"  Chip-Rate: 1.28 Mcps\r\n  cell-parameter: '019'\r\n  BEACON_DIVERSITY: Yes\r\n"
	"  sch_case:\r\n  carriers:\r\n    pattern: d uuu ddd\r\n"
	"    slots: {slot: \"4\", max midambles: 16.0, scheme: UE_Specific}\r\n"
	"    common-channels:\r\n    - type: S-CCPCH\r\n      codes: 16/5-6\r\n"
	"      frames: 2:1\r\n      power_offset_db: -1.5 dB\r\n"
	"...\r\n\xef\xbb\xbf---\r\ncells: {id: !!int 0, chip_rate: \"1.28\"}\r\n---\r\n\x1a",

	"x-low: &low {chip_rate: 1.28, id: 0}\n"
	"x-other: &other {chip_rate: 3.84, cell_parameter: &n 5, beacon_diversity: on}\n"
	"x-slots: &slots [{slot: 4, max_midambles: 16, scheme: ue-specific}]\n"
	"cells:\n"
	"- id: 10\n  <<: [*low, *other]\n  name: 'Zürich 📡'\n  cell_parameter: &n 19\n"
	"  carriers:\n  - pattern: DUUUDDD\n    slots: *slots\n    common_channels:\n"
	"    - {type: sccpch, codes: [16/5, {sf: 16, index: 6}], frames: '2:1:1',\n"
	"       power_offset_db: -1.5}\n"
	"- *low\n",

	"{\n\t\"cells\":[{\"id\":10,\"name\":\"Z\\u00fcrich \\ud83d\\udce1\",\n"
	"\t\"chipRate\":\"CHIP_RATE_1_28_MCPS\",\"cellParameter\":19,\"beaconDiversity\":true,\n"
	"\t\"schCase\":null,\"carriers\":[{\"pattern\":\"DUUUDDD\",\"slots\":[{\"slot\":4,\n"
	"\t\"maxMidambles\":16,\"scheme\":\"MIDAMBLE_SCHEME_UE_SPECIFIC\"}],\"commonChannels\":[{\n"
	"\t\"type\":\"CHANNEL_TYPE_SCCPCH\",\"codes\":[\"16\\/5\",{\"sf\":16,\"index\":6}],\n"
	"\t\"frames\":{\"period\":2,\"offset\":1,\"length\":1},\"powerOffsetDb\":-15e-1}]}]},\n"
	"\t{\"id\":\"0\",\"chipRate\":1.28}],\"dryRun\":false\n}",
};

START_TEST(other_spellings_mean_the_same)
{
	ck_assert_str_eq(tidy(spellings[_i]), clean);
}
END_TEST

START_TEST(other_encodings_mean_the_same)
{
	static const char *const names[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
					    "UTF-32BE"};
	iconv_t converter = iconv_open(names[_i / 2], "UTF-8");
	char encoded[4 * sizeof(clean) + 4];
	char *to = encoded;
	size_t room = sizeof(encoded);

	buffer_printf(&text, "%s%s", _i % 2 ? "\xef\xbb\xbf" : "", clean);
	char *from = (char *)text.data;
	ck_assert_uint_eq(iconv(converter, &from, &text.size, &to, &room), 0);
	iconv_close(converter);
	ck_assert_str_eq(export_of(encoded, sizeof(encoded) - room, PLAN_YAML), clean);
}
END_TEST

static const char *const mistakes[][2] = {
	{"cells:\n- id: 1\n  chiprat: 1.28",
	 "p:3: unknown key \"chiprat\"; did you mean \"chip_rate\"?"},
	{"cell: []", "p:1: unknown key \"cell\"; did you mean \"cells\"?"},
	{"cells:\n- id: 1\n  pattern: D",
	 "p:3: unknown key \"pattern\"; it belongs under \"carriers\""},
	{"cells:\n- carriers:\n  - id: 1", "p:3: unknown key \"id\"; it belongs further out"},
	{"cells:\n- carriers:\n  - colour: 1",
	 "p:3: unknown key \"colour\"; known here: uarfcn, pattern"},
	{"cells:\n- id:1", "p:2: cells: expected keys such as \"id:\", but found \"id:1\"; a key "
			   "needs a colon and a space"},
	{"cells:\n\u00a0\u00a0id: 1", "p:2: unknown key \"\u00a0\u00a0id\"; it holds a no-break"},
	{"cells:\n- id: 1\n  ID: 2", "p:3: duplicate key \"id\"; the first is on line 2"},
	{"cells: []\ncells: []", "p:2: duplicate key \"cells\"; the first is on line 1"},
	{"cells:\n- id: 7\n- id: 8\n---\ncells:\n- id: 07",
	 "p:6: duplicate cell 7; the first is on line 2"},
	{"cells:\n- id: 1\n- name: x", "p:3: this cell has no \"id\""},
	{"cells:\n- id: 1\n\tname: x", "p:3: a tab"},
	{"cells:\n\t- id: 1", "p:2: a tab"},
	{"cells:\r- id: 1\r  name: Z\xfcrich", "p:3: byte 0xfc is not UTF-8"},
	{"cells:\n- name: \x1b[2J", "p:2: control character U+001B"},
	{"cells:\n- name: \"a\\0b\"", "p:2: a value cannot hold NUL"},
	{"cells:\n- \"\\e[2J\": 1", "p:2: unknown key \"\\x1b[2J\""},
	{"cells:\n- id: 0x10", "p:2: id: \"0x10\" is not a whole number"},
	{"cells:\n- id: -1", "p:2: id: \"-1\" is negative"},
	{"cells:\n- id: 4294967296", "p:2: id: \"4294967296\" is too large"},
	{"cells:\n- id: [1]", "p:2: id: expected one value, but found a list"},
	{"cells:\n- chip_rate: 1,28",
	 "p:2: chip_rate: \"1,28\" is not one of 1.28, 3.84; did you mean \"1.28\"?"},
	{"cells:\n- beacon_diversity: 2", "p:2: beacon_diversity: \"2\" is neither true nor false"},
	{"cells:\n- carriers:\n    common_channels:\n      codes: [16]",
	 "p:4: codes: \"16\" is not a code"},
	{"cells:\n- id: 1\n-\n", "p:3: cells: expected keys such as \"id:\", but found nothing"},
	{"cells:\n  - id: 1\n   name: x", "p:3: did not find expected '-' indicator"},
	{"cells:\n- name: \"x\n- id: 2\n",
	 "p:2: found unexpected end of stream; is a closing quote"},
	{"cells:\n- {id: 1\n- {id: 2}\n", "that starts on line 2; is a comma or a closing bracket"},
	{"cells:\n- id:\u00a01\n  name: x", "p:2: a no-break space after the colon"},
	{"```yaml\ncells: []\n```", "p:1: a Markdown fence"},
	{"{\n// Site A\n\"cells\": []}", "p:2: a comment starts with #"},
	{"cells: !include more.yaml", "p:1: the tag !include is not supported"},
	{"cells: &a [*a]", "p:1: *a has no complete anchor"},
	{"cells:\n- <<: 1", "p:2: <<: expected an alias of keys"},
	{"cells:\n- <<: {}\n  <<: {}", "p:3: duplicate key \"<<\""},
	{"- id: 1", "p:1: top level: expected keys such as \"cells:\", but found a list"},
	{"cells: []\nprune: yes", "p:2: prune: a plan cannot set this"},
	{"", "p: no cells"},
	{"cells:\n- cell_id: 1", "p:2: unknown key \"cell_id\"; did you mean \"id\"?"},
	{"cells:\n- site_id: 1", "p:2: unknown key \"site_id\"; known here: id, name"},
	{"cells:\n- frequency_mhz: 1", "p:2: unknown key \"frequency_mhz\"; it belongs under"},
	{"cells:\n- carriers:\n    uarfcn: 1\n    frequency_mhz: 2017.6",
	 "p:4: \"frequency_mhz\" cannot be given with \"uarfcn\", on line 3"},
	{"cells:\n# - id: 1\n", "p: no cells"},
};

START_TEST(mistakes_are_located)
{
	assert_contains(tidy(mistakes[_i][0]), mistakes[_i][1]);
	ck_assert_ptr_null(plan.request);
}
END_TEST

START_TEST(damaged_utf16_is_located)
{
	ck_assert_str_eq(export_of(BYTES("\xff\xfe\n\0\0\xd8x\0"), PLAN_YAML),
			 "p:2: the UTF-16 text is damaged or cut short");
}
END_TEST

START_TEST(names_survive_an_export)
{
	static const char *const names[] = {
		"no",		"null",		"~",  "007",  "a: b",		"a #b",
		" a",		"a ",		"*a", "\"\\", "\\ud83d\\ude00", "\n\x7f",
		"\xef\xbb\xbf", "\xef\xbf\xbf",
	};
	Tddrm__V1__Cell cell = TDDRM__V1__CELL__INIT;
	Tddrm__V1__Cell *cells[] = {&cell};

	for (int i = 0; i < 2 * COUNT(names); i++) {
		cell.name = (char *)names[i / 2];
		buffer_truncate(&text, 0);
		plan_write(&text, cells, 1, i % 2 ? PLAN_JSON : PLAN_YAML);
		ck_assert_msg(tidy((char *)text.data) != error, "%s", error);
		ck_assert_str_eq(plan.request->cells[0]->name, cell.name);
	}
}
END_TEST

START_TEST(fields_know_their_lines)
{
	tidy(clean);
	ck_assert_uint_eq(plan_line(&plan, 0, "cell_parameter: too large"), 5);
	ck_assert_uint_eq(plan_line(&plan, 0, "carriers"), 7);
	ck_assert_uint_eq(plan_line(&plan, 0, "carriers[9].pattern"), 7);
	ck_assert_uint_eq(plan_line(&plan, 0, "carriers[0].uarfcn"), 8);
	ck_assert_uint_eq(plan_line(&plan, 0, "carriers[0].slots[0].scheme"), 10);
	ck_assert_uint_eq(plan_line(&plan, 0, "carriers[0].common_channels[0].codes[1].sf"), 12);
	ck_assert_uint_eq(plan_line(&plan, 1, "sch_case"), 13);
	ck_assert_uint_eq(plan_line(&plan, 1, "Any other text"), 13);
}
END_TEST

static const char *nested(int depth)
{
	buffer_truncate(&text, 0);
	buffer_printf(&text, "cells: []\nx-deep: ");
	for (int i = 0; i < 2 * (depth - 1); i++)
		buffer_printf(&text, i < depth - 1 ? "[" : "]");
	return tidy((char *)text.data);
}

/* Each list holds `width` aliases of the one before. */
static const char *chained(int lists, int width)
{
	buffer_truncate(&text, 0);
	buffer_printf(&text, "cells: []\nx-0: &a0 x\n");
	for (int i = 1; i <= lists; i++) {
		buffer_printf(&text, "x-%d: &a%d [", i, i);
		for (int j = 0; j < width; j++)
			buffer_printf(&text, "*a%d, ", i - 1);
		buffer_printf(&text, "]\n");
	}
	return tidy((char *)text.data);
}

START_TEST(nesting_and_aliases_are_bounded)
{
	ck_assert_str_eq(nested(32), "cells: []\n");
	ck_assert_str_eq(nested(33), "p:2: nested more than 32 deep");
	ck_assert_str_eq(nested(100000), "p:2: nested more than 32 deep");
	ck_assert_str_eq(chained(31, 1), "cells: []\n");
	ck_assert_str_eq(chained(32, 1), "p:34: nested more than 32 deep");
	ck_assert_str_eq(chained(7, 10), "cells: []\n");
	assert_contains(chained(20, 10), "p:10: too large: more than 16000000 keys and values");
}
END_TEST

START_TEST(cells_are_bounded)
{
	buffer_printf(&text, "cells:\n");
	for (int i = 0; i < LIMIT_CELLS; i++)
		buffer_printf(&text, "- id: %d\n", i);
	ck_assert_msg(plan_parse(&plan, "p", text.data, text.size, error), "%s", error);
	ck_assert_uint_eq(plan_line(&plan, LIMIT_CELLS - 1, "id"), LIMIT_CELLS + 1);
	buffer_printf(&text, "- id: %d\n", LIMIT_CELLS);
	ck_assert_str_eq(tidy((char *)text.data),
			 "p:100002: cells: 100001, but the limit is 100000");
}
END_TEST

START_TEST(the_request_is_bounded)
{
	buffer_printf(&text, "x-name: &name x%0*d\ncells:\n", 1 << 20, 0);
	for (int i = 0; i < 16; i++)
		buffer_printf(&text, "- {id: %d, name: *name}\n", i);
	assert_contains(tidy((char *)text.data), "but the limit is 16777216; split it");
}
END_TEST

void add_plan_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, free_memory);
	tcase_add_test(tests, a_clean_plan_is_read_and_written_back);
	tcase_add_loop_test(tests, other_spellings_mean_the_same, 0, COUNT(spellings));
	tcase_add_loop_test(tests, other_encodings_mean_the_same, 0, 10);
	tcase_add_loop_test(tests, mistakes_are_located, 0, COUNT(mistakes));
	tcase_add_test(tests, damaged_utf16_is_located);
	tcase_add_test(tests, names_survive_an_export);
	tcase_add_test(tests, fields_know_their_lines);
	tcase_add_test(tests, nesting_and_aliases_are_bounded);
	tcase_add_test(tests, cells_are_bounded);
	tcase_add_test(tests, the_request_is_bounded);
}
