/* Usage: encode [REPEATS]
 *
 * Times each RRC and NBAP message, with the default parameters, from the cell and the link to the
 * octets. It prints a line of JSON for each: the median of 21 runs of REPEATS encodings, by default
 * 2,000, with the caches warm. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radio/decide.h"
#include "signalling/signalling.h"
#include "util/clock.h"

enum {
	RUNS = 21,
	DEFAULT_REPEATS = 2000,
};

enum message {
	RRC_RECONFIGURATION,
	RADIO_LINK_SETUP,
	RADIO_LINK_DELETION,
	CELL_SETUP,
	HSDPA,
	MESSAGES,
};

static const char *const message_names[MESSAGES] = {
	"PhysicalChannelReconfiguration", "RadioLinkSetupRequestTDD",
	"RadioLinkDeletionRequest",	  "CellSetupRequestTDD",
	"PhysicalSharedChannelReconf.",
};

/* The link is on the last carrier. Without a bearer, it fills every slot but the beacon's. HSDPA's
 * message is timed only in the cells that have HSDPA, and no other message is timed in those. */
static const struct subject {
	const char *name;
	enum chip_rate chip_rate;
	unsigned carriers;
	const char *pattern;
	const char *bearer;
	bool hsdpa;
} subjects[] = {
	{"voice, 1.28 Mcps", CHIP_RATE_1_28, 1, "DUUUDDD", "amr12.2", false},
	{"voice, third carrier", CHIP_RATE_1_28, 3, "DUUUDDD", "amr12.2", false},
	{"64/384k, 1.28 Mcps", CHIP_RATE_1_28, 1, "DUUUDDD", "64/384k", false},
	{"voice, 3.84 Mcps", CHIP_RATE_3_84, 1, "DUUUDDDDDDDDDDD", "amr12.2", false},
	{"whole cell, 3.84 Mcps", CHIP_RATE_3_84, 1, "DUDDDDDDDDDDDDD", NULL, false},
	{"HSDPA, three carriers", CHIP_RATE_1_28, 3, "DUUDDDD", "amr12.2", true},
	{"HSDPA, 3.84 Mcps", CHIP_RATE_3_84, 1, "DUUDDDDDDDDDDDD", "amr12.2", true},
};

static struct refusal refusal;

static void require(bool accepted)
{
	if (accepted)
		return;
	fprintf(stderr, "encode: %s\n", refusal.message);
	exit(EXIT_FAILURE);
}

static void add_channel(struct carrier_config *carrier, enum channel_type type, unsigned slot,
			unsigned codes)
{
	struct common_channel_config *channel =
		&carrier->common_channels[carrier->common_channel_count++];

	*channel = (struct common_channel_config){.type = type, .slot = slot, .code_count = codes};
	for (unsigned i = 0; i < codes; i++)
		channel->codes[i] = (struct code_input){RADIO_MAX_SF, i + 1};
}

/* The pool fills the slots from TS3 to the last but one, and the last has the HS-SCCH. */
static void add_hsdpa(struct carrier_config *carrier, enum chip_rate chip_rate)
{
	unsigned last = strlen(carrier->pattern) - 1;

	for (unsigned slot = 3; slot < last; slot++)
		add_channel(carrier, CHANNEL_HS_PDSCH, slot, RADIO_SF16_CODES);
	add_channel(carrier, CHANNEL_HS_SCCH, last, chip_rate == CHIP_RATE_1_28 ? 2 : 1);
	add_channel(carrier, CHANNEL_HS_SICH, 1, 1);
}

static struct cell *make_cell(const struct subject *subject)
{
	static struct cell_config config = {.id = 1, .name = ""};
	struct cell *cell;

	config.chip_rate = subject->chip_rate;
	config.carrier_count = subject->carriers;
	for (unsigned i = 0; i < subject->carriers; i++) {
		config.carriers[i].uarfcn = 10054 + 8 * i;
		config.carriers[i].pattern = subject->pattern;
		config.carriers[i].common_channel_count = 0;
		if (subject->hsdpa)
			add_hsdpa(&config.carriers[i], subject->chip_rate);
	}
	require(cell_new(&config, &cell, &refusal) == RADIO_OK);
	return cell;
}

static const struct link *make_link(const struct cell *cell, const struct subject *subject)
{
	static const struct demand whole_cell[] = {
		{.direction = DIRECTION_UPLINK, .code_count = 1, .codes = {{1, 1, 0}}},
		{.direction = DIRECTION_DOWNLINK,
		 .slot_count = 13,
		 .code_count = 1,
		 .codes = {{16, 16, 0}}},
	};
	static struct request request = {.ue = 1, .carrier_count = 1};
	static struct grant grant;

	request.carriers[0] = subject->carriers - 1;
	request.demand_count = subject->bearer ? 1 : 2;
	request.demands[0] =
		subject->bearer ? (struct demand){.bearer = subject->bearer} : whole_cell[0];
	request.demands[1] = whole_cell[1];
	require(decide_allocate(cell, &request, &grant, &refusal));
	return &grant.link;
}

/* Returns the message's size. */
static size_t encode(enum message message, const struct cell *cell, const struct link *link)
{
	static const struct link_parameters link_defaults;
	static const struct cell_parameters cell_defaults;
	static struct rrc_reconfiguration rrc;
	static struct nbap_radio_link_setup setup;
	static const struct hsdpa_parameters hsdpa_defaults;
	static struct nbap_hsdpa hsdpa;

	if (message == HSDPA) {
		require(signal_hsdpa(cell, &hsdpa_defaults, &hsdpa, &refusal));
		return hsdpa.pdu.message.size;
	}
	if (message == RRC_RECONFIGURATION) {
		require(signal_rrc_reconfiguration(cell, link, &link_defaults, &rrc, &refusal));
		return rrc.message.size;
	}
	if (message == RADIO_LINK_SETUP)
		require(signal_radio_link_setup(cell, link, &link_defaults, &setup, &refusal));
	else if (message == RADIO_LINK_DELETION)
		require(signal_radio_link_deletion(link->ue, &link_defaults, &setup.pdu, &refusal));
	else
		require(signal_cell_setup(cell, &cell_defaults, &setup.pdu, &refusal));
	return setup.pdu.message.size;
}

static int compare_times(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a;
	uint64_t second = *(const uint64_t *)b;

	return (first > second) - (first < second);
}

static double median_microseconds(enum message message, const struct cell *cell,
				  const struct link *link, long repeats)
{
	uint64_t times[RUNS];

	for (unsigned run = 0; run < RUNS; run++) {
		uint64_t start = monotonic_ns();

		for (long i = 0; i < repeats; i++)
			encode(message, cell, link);
		times[run] = monotonic_ns() - start;
	}
	qsort(times, RUNS, sizeof(times[0]), compare_times);

	uint64_t median = times[RUNS / 2];

	return (double)median / 1000 / (double)repeats;
}

int main(int argc, char **argv)
{
	long repeats = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_REPEATS;

	if (argc > 2 || repeats < 1) {
		fprintf(stderr, "usage: encode [REPEATS]\n");
		return 2;
	}
	for (size_t i = 0; i < sizeof(subjects) / sizeof(subjects[0]); i++) {
		struct cell *cell = make_cell(&subjects[i]);
		const struct link *link = make_link(cell, &subjects[i]);

		for (enum message message = 0; message < MESSAGES; message++) {
			if ((message == HSDPA) != subjects[i].hsdpa)
				continue;
			printf("{\"subject\": \"%s\", \"channels\": %u, \"message\": \"%s\","
			       " \"octets\": %zu, \"us\": %.3f}\n",
			       subjects[i].name, link->channel_count, message_names[message],
			       encode(message, cell, link),
			       median_microseconds(message, cell, link, repeats));
		}
		cell_free(cell);
	}
	return EXIT_SUCCESS;
}
