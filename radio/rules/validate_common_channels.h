/* What a carrier's list of common channels must be, whatever codes are free. */
#ifndef RADIO_RULES_VALIDATE_COMMON_CHANNELS_H
#define RADIO_RULES_VALIDATE_COMMON_CHANNELS_H

#include "radio/cell.h"

/* The carrier's pattern and slots must have passed validation. */
bool validate_common_channels(const struct cell_config *config, unsigned carrier,
			      struct refusal *refusal);

#endif
