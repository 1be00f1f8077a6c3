/* Messages other than plans, from YAML and to YAML and JSON. */
#include "tests/unit/formats_test.h"

#include "proto/format/json.h"
#include "proto/format/yaml_message.h"
#include "tddrm.pb-c.h"

#include <math.h>

static struct arena arena;
static struct buffer out;
static char error[YAML_MESSAGE_ERROR_SIZE];

static void free_memory(void)
{
	arena_free(&arena);
	buffer_free(&out);
}

static void *parse(const ProtobufCMessageDescriptor *type, const char *text)
{
	return yaml_message_parse(&arena, type, "f", text, strlen(text), error);
}

static const char *json_of(const void *message)
{
	ck_assert_msg(message, "%s", error);
	buffer_truncate(&out, 0);
	json_write_message(&out, message, JSON_LAYOUT_LINE);
	ck_assert(!out.failed);
	return (char *)out.data;
}

static const char *yaml_of(const void *message)
{
	ck_assert_msg(message, "%s", error);
	buffer_truncate(&out, 0);
	yaml_message_write(&out, message, NULL);
	ck_assert(!out.failed);
	return (char *)out.data;
}

START_TEST(a_batch_in_both_forms)
{
	const ProtobufCMessageDescriptor *type = &tddrm__v1__batch_request__descriptor;
	static const char yaml[] =
		"operations:\n"
		"  - allocate:\n"
		"      demands:\n"
		"        - {codes: [{sf: 16, count: 2}], slots: [4, 0], power_offset_db: -3.1}\n"
		"      mode: replace\n"
		"      request_id: 18446744073709551615\n"
		"      lifetime: {start_frame: 0}\n"
		"  - {}\n"
		"atomic: true\n";
	static const char json[] =
		"{\"operations\":[{\"allocate\":{\"demands\":[{\"codes\":[{\"sf\":16,\"count\":2}],"
		"\"slots\":[4,0],\"powerOffsetDb\":-3.1}],\"mode\":\"ALLOCATE_MODE_REPLACE\","
		"\"requestId\":\"18446744073709551615\",\"lifetime\":{\"startFrame\":0}}},{}],"
		"\"atomic\":true}\n";

	ck_assert_str_eq(json_of(parse(type, yaml)), json);
	ck_assert_str_eq(yaml_of(parse(type, json)), yaml);
	ck_assert_ptr_null(parse(type, "operations:\n- allocate: {}\n  release: {}"));
	ck_assert_str_eq(error, "f:3: \"release\" cannot be given with \"allocate\", on line 2");
	ck_assert_str_eq(yaml_of(parse(&tddrm__v1__demand__descriptor, "codes: 2xSF16+8/3")),
			 "codes: [{sf: 16, count: 2}, {sf: 8, count: 1, index: 3}]\n");
}
END_TEST

START_TEST(signed_numbers)
{
	const ProtobufCMessageDescriptor *type = &tddrm__v1__get_midamble_response__descriptor;
	static const char yaml[] = "real: [-2147483648, -1, 2147483647]\n";

	ck_assert_str_eq(yaml_of(parse(type, yaml)), yaml);
	ck_assert_str_eq(json_of(parse(type, yaml)), "{\"real\":[-2147483648,-1,2147483647]}\n");
	ck_assert_ptr_null(parse(type, "real: 2147483648"));
}
END_TEST

START_TEST(json_has_forms_for_odd_values)
{
	Tddrm__V1__BackupResponse piece = TDDRM__V1__BACKUP_RESPONSE__INIT;
	Tddrm__V1__Usage usage = TDDRM__V1__USAGE__INIT;
	Tddrm__V1__Refusal refusal = TDDRM__V1__REFUSAL__INIT;

	piece.data = (ProtobufCBinaryData){4, (uint8_t *)"foob"}; /* RFC 4648, section 10. */
	ck_assert_str_eq(json_of(&piece), "{\"data\":\"Zm9vYg==\"}\n");

	usage.downlink_used = NAN;
	usage.downlink_total = -INFINITY;
	usage.uplink_used = 0.1 + 0.2;
	ck_assert_str_eq(json_of(&usage),
			 "{\"downlinkUsed\":\"NaN\",\"downlinkTotal\":\"-Infinity\","
			 "\"uplinkUsed\":0.30000000000000004}\n");

	refusal.rule = 99;
	refusal.message = "\x1b\xc2\x9b\x7f";
	ck_assert_str_eq(json_of(&refusal),
			 "{\"rule\":99,\"message\":\"\\u001B\\u009B\\u007F\"}\n");
	refusal.message = "\xff";
	json_write_message(&out, &refusal, JSON_LAYOUT_LINE);
	ck_assert(out.failed);
}
END_TEST

START_TEST(documents_add_up)
{
	const ProtobufCMessageDescriptor *type = &tddrm__v1__list_links_request__descriptor;
	const void *message =
		parse(type, "ues: 1\npage_size: 0\n---\n---\nues: [2]\npage_token:\n");

	ck_assert_str_eq(yaml_of(message), "ues: [1, 2]\n");
	ck_assert(yaml_message_has(message, "page_size"));
	ck_assert(!yaml_message_has(message, "page_token"));
	ck_assert_str_eq(yaml_of(parse(type, "# nothing\n")), "{}\n");
	ck_assert_ptr_null(parse(type, "page_size: 1\n---\npage_size: 2\n"));
	ck_assert_str_eq(error, "f:3: duplicate key \"page_size\"; the first is on line 1");
}
END_TEST

START_TEST(files_that_cannot_be_read)
{
	static const char *const cases[][2] = {
		{"/nonexistent/\n", "/nonexistent/\\n: No such file or directory"},
		{"/", "/: Is a directory"},
		{"/dev/zero", "/dev/zero: larger than the limit of 64 MiB"},
	};

	for (int i = 0; i < COUNT(cases); i++) {
		ck_assert_ptr_null(yaml_message_load(&arena, &tddrm__v1__cell__descriptor,
						     cases[i][0], error));
		ck_assert_str_eq(error, cases[i][1]);
	}
}
END_TEST

void add_message_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, free_memory);
	tcase_add_test(tests, a_batch_in_both_forms);
	tcase_add_test(tests, signed_numbers);
	tcase_add_test(tests, json_has_forms_for_odd_values);
	tcase_add_test(tests, documents_add_up);
	tcase_add_test(tests, files_that_cannot_be_read);
}
