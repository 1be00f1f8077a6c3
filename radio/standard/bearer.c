#include "radio/bearer.h"

#include <strings.h>

/* clang-format off */
static const struct bearer bearers[] = {
	/* Each way: slots, then how many entries of {SF, count} there are in each. */
	{"amr12.2", "AMR 12.2 voice",
	 .uplink = {1, 1, {{8, 1, 0}}}, .downlink = {1, 1, {{16, 2, 0}}}},
	{"64k", "64 kbit/s each way",
	 .uplink = {1, 1, {{2, 1, 0}}}, .downlink = {1, 1, {{16, 8, 0}}}},
	{"64/128k", "64 kbit/s up, 128 kbit/s down",
	 .uplink = {1, 1, {{2, 1, 0}}}, .downlink = {2, 1, {{16, 8, 0}}}},
	{"64/384k", "64 kbit/s up, 384 kbit/s down",
	 .uplink = {1, 1, {{2, 1, 0}}}, .downlink = {3, 1, {{16, 16, 0}}}},
	{"384k-ul", "384 kbit/s up",
	 .uplink = {4, 2, {{2, 1, 0}, {8, 1, 0}}}},
};
/* clang-format on */

const struct bearer *bearer_at(size_t position)
{
	return position < sizeof(bearers) / sizeof(bearers[0]) ? &bearers[position] : NULL;
}

const struct bearer *bearer_find(const char *name)
{
	const struct bearer *bearer;

	for (size_t i = 0; (bearer = bearer_at(i)); i++)
		if (strcasecmp(name, bearer->name) == 0)
			break;
	return bearer;
}
