/* A configuration in a few dozen bytes, so that a cell can give it back. Private to the radio. */
#ifndef RADIO_PACKED_H
#define RADIO_PACKED_H

#include "radio/config.h"

/* Packs a configuration whose fields are in range, and returns the size. `out` may be NULL. */
size_t config_pack(const struct cell_config *config, uint8_t *out);

#endif
