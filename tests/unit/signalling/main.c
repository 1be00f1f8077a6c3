/* The unit tests of the RRC and NBAP encoders. Those with tshark are in tests/signalling/.
 * CK_RUN_CASE=NAME runs only the tests of test_NAME.c. */
#include "tests/unit/signalling/suite.h"

#include <stdio.h>
#include <stdlib.h>

struct results results;

static const struct link_parameters *or_defaults(const struct link_parameters *parameters)
{
	static const struct link_parameters defaults;

	return parameters ? parameters : &defaults;
}

bool try_rrc(const struct link *link, const struct link_parameters *parameters)
{
	return signal_rrc_reconfiguration(fixture.cell, link, or_defaults(parameters), &results.rrc,
					  &fixture.refusal);
}

bool try_setup(const struct link *link, const struct link_parameters *parameters)
{
	return signal_radio_link_setup(fixture.cell, link, or_defaults(parameters), &results.setup,
				       &fixture.refusal);
}

bool try_deletion(uint32_t ue, const struct link_parameters *parameters)
{
	return signal_radio_link_deletion(ue, or_defaults(parameters), &results.deletion,
					  &fixture.refusal);
}

bool try_cell_setup(const struct cell_parameters *parameters)
{
	static const struct cell_parameters defaults;

	return signal_cell_setup(fixture.cell, parameters ? parameters : &defaults,
				 &results.cell_setup, &fixture.refusal);
}

void use_cell_with_id(uint32_t id, const char *fields)
{
	struct cell_config *config = parse_cell("%s", fields);

	config->id = id;
	ck_assert_msg(try_cell(config), "%s", fixture.refusal.message);
}

const char *hex(const uint8_t *octets, size_t size)
{
	static char text[2 * NBAP_MAX_OCTETS + 1];

	EXPECT(size <= NBAP_MAX_OCTETS);
	text[0] = '\0';
	for (size_t i = 0; i < size; i++)
		snprintf(text + 2 * i, 3, "%02x", octets[i]);
	return text;
}

int main(void)
{
	TCase *cases[] = {writer_tests(), vector_tests(), limit_tests(), parameter_tests()};
	SRunner *runner = srunner_create(NULL);
	Suite *suite = suite_create("signalling");

	for (size_t i = 0; i < COUNT(cases); i++) {
		tcase_add_checked_fixture(cases[i], NULL, fixture_close);
		tcase_set_timeout(cases[i], 600);
		suite_add_tcase(suite, cases[i]);
	}
	srunner_add_suite(runner, suite);
	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
