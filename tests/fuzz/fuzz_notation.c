/* Any text as each of the CLI's notations, and as a name to be shown. What parses reads back from
 * its printed form; what does not has an error that is safe on a terminal. */
#include "tests/fuzz/fuzz.h"

#include "proto/format/notation.h"
#include "util/text.h"

#include <stdlib.h>
#include <string.h>

static char error[NOTATION_ERROR_SIZE];

static bool parsed(bool success)
{
	if (!success)
		fuzz_require_printable(error);
	return success;
}

static void try_numbers(const char *text, struct arena *arena)
{
	struct buffer printed = {0};
	uint32_t *numbers = NULL;
	uint32_t *again = NULL;
	size_t count = 0;
	size_t again_count = 0;

	if (!parsed(notation_parse_numbers(text, arena, &numbers, &count, error)))
		return;
	notation_write_numbers(&printed, numbers, count);
	FUZZ_REQUIRE(
		notation_parse_numbers((char *)printed.data, arena, &again, &again_count, error),
		error);
	FUZZ_REQUIRE(count == again_count && memcmp(numbers, again, count * sizeof(*again)) == 0,
		     text);
	buffer_free(&printed);
}

static void try_scalars(const char *text, struct arena *arena)
{
	uint64_t *numbers = NULL;
	size_t count = 0;
	uint64_t number;
	double real;
	double again;

	if (parsed(notation_parse_numbers64(text, arena, &numbers, &count, error)))
		FUZZ_REQUIRE(count >= 1 && count <= NOTATION_MAX_ITEMS, text);
	if (parsed(notation_parse_number(text, 4095, &number, error)))
		FUZZ_REQUIRE(number <= 4095, text);
	if (parsed(notation_parse_real(text, &real, error)))
		FUZZ_REQUIRE(notation_parse_real(notation_real(real).text, &again, error) &&
				     again == real,
			     text);
}

static void try_demands(const char *text, struct arena *arena)
{
	Tddrm__V1__CodeDemand **demands = NULL;
	size_t count = 0;

	parsed(notation_parse_demands(text, arena, &demands, &count, error));
	for (size_t i = 0; i < count; i++) {
		Tddrm__V1__CodeDemand **again = NULL;
		size_t again_count = 0;

		FUZZ_REQUIRE(notation_parse_demands(notation_demand(demands[i]).text, arena, &again,
						    &again_count, error),
			     error);
		FUZZ_REQUIRE(again_count == 1, text);
		fuzz_require_same_message(demands[i], again[0], text);
	}
}

static void try_codes(const char *text, struct arena *arena)
{
	Tddrm__V1__Code **codes = NULL;
	size_t count = 0;

	parsed(notation_parse_codes(text, arena, &codes, &count, error));
	FUZZ_REQUIRE(count <= NOTATION_MAX_CODES, text);
	for (size_t i = 0; i < count; i++) {
		struct notation_word word = notation_code(codes[i]->sf, codes[i]->index);
		Tddrm__V1__Code **again = NULL;
		size_t again_count = 0;

		FUZZ_REQUIRE(notation_parse_codes(word.text, arena, &again, &again_count, error),
			     error);
		FUZZ_REQUIRE(again_count == 1, text);
		fuzz_require_same_message(codes[i], again[0], text);
	}
}

static void try_frames(const char *text)
{
	Tddrm__V1__FramePattern frames = TDDRM__V1__FRAME_PATTERN__INIT;
	Tddrm__V1__FramePattern again = TDDRM__V1__FRAME_PATTERN__INIT;
	bool any_offset;

	if (!parsed(notation_parse_frames(text, &frames, &any_offset, error)))
		return;
	FUZZ_REQUIRE(!any_offset || frames.offset == 0, text);
	FUZZ_REQUIRE(notation_parse_frames(notation_frames(&frames).text, &again, NULL, error),
		     error);
	fuzz_require_same_message(&frames, &again, text);
}

static void try_enum(const char *text, const ProtobufCEnumDescriptor *type)
{
	int value;
	int again;

	if (parsed(notation_parse_enum(text, type, &value, error)))
		FUZZ_REQUIRE(
			notation_parse_enum(notation_enum(type, value).text, type, &again, error) &&
				again == value,
			text);
}

static void try_text(const char *text)
{
	char shown[40];
	char twice[sizeof(shown)];

	text_escape(shown, sizeof(shown), text);
	FUZZ_REQUIRE(text_is_printable(shown), shown);
	FUZZ_REQUIRE(strcmp(shown, text_escape(twice, sizeof(twice), shown)) == 0, shown);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct arena arena = {0};

	FUZZ_REQUIRE(text, "out of memory");
	try_numbers(text, &arena);
	try_scalars(text, &arena);
	try_demands(text, &arena);
	try_codes(text, &arena);
	try_frames(text);
	try_enum(text, &tddrm__v1__chip_rate__descriptor);
	try_enum(text, &tddrm__v1__midamble_scheme__descriptor);
	try_text(text);
	arena_free(&arena);
	free(text);
	return 0;
}
