/* The words for one slot's verdict. Private to the radio. */
#ifndef RADIO_RULES_REASON_H
#define RADIO_RULES_REASON_H

#include "radio/rules/rules.h"

struct reason_subject {
	const struct cell *cell;
	const struct need *need;
	uint32_t ue;
	unsigned carrier;
	unsigned slot;
};

/* The text has room for REFUSAL_SLOT_MESSAGE_SIZE bytes. */
void reason_write(const struct reason_subject *subject, const struct verdict *verdict, char *text);

/* For a verdict of fit_holding, which needs no subject. */
void reason_write_holding(const struct verdict *verdict, char *text);

#endif
