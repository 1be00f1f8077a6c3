/* Random legal parameters. Each function also prints those that it gives, as a JSON object. */
#ifndef TESTS_SIGNALLING_RANDOM_PARAMETERS_H
#define TESTS_SIGNALLING_RANDOM_PARAMETERS_H

#include "signalling/signalling.h"

void random_cell_parameters(struct cell_parameters *parameters);

/* `plain` is the link's set-up with the defaults, or NULL if that was refused. The lists last until
 * the next call. */
void random_link_parameters(struct link_parameters *parameters,
			    const struct nbap_radio_link_setup *plain);

#endif
