/* The encoders' test cases, one for each test_*.c, and what they share. */
#ifndef TESTS_UNIT_SIGNALLING_SUITE_H
#define TESTS_UNIT_SIGNALLING_SUITE_H

#include <check.h>

#include "signalling/signalling.h"
#include "tests/unit/radio/fixture.h"

/* The build gives the full path; without it, run from the top of the source. */
#ifndef TESTS_DIR
#define TESTS_DIR "tests"
#endif

#define LOW_RATE_CELL "chip_rate: 1.28, carriers: {uarfcn: 10054, pattern: DUUUDDD}"
#define HIGH_RATE_CELL "chip_rate: 3.84, carriers: {uarfcn: 9550, pattern: DUDDDDDDDDDDDDD}"
#define VOICE_CALL "ue: 1, demands: {bearer: amr12.2}"

#define GIVEN(number) ((struct parameter){true, number})

/* The latest result of each function below. */
struct results {
	struct rrc_reconfiguration rrc;
	struct nbap_radio_link_setup setup;
	struct nbap_pdu deletion;
	struct nbap_pdu cell_setup;
};

extern struct results results;

/* Each encodes in the fixture's cell, and leaves a refusal in the fixture. With NULL for the
 * parameters, they all have their defaults. */
bool try_rrc(const struct link *link, const struct link_parameters *parameters);
bool try_setup(const struct link *link, const struct link_parameters *parameters);
bool try_deletion(uint32_t ue, const struct link_parameters *parameters);
bool try_cell_setup(const struct cell_parameters *parameters);

/* As use_cell, for a cell with this id. */
void use_cell_with_id(uint32_t id, const char *fields);

/* The text lasts until the next call. */
const char *hex(const uint8_t *octets, size_t size);

TCase *limit_tests(void);
TCase *parameter_tests(void);
TCase *vector_tests(void);
TCase *writer_tests(void);

#endif
