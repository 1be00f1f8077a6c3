/* Usage: random_grants SEED CELLS
 *
 * Has the radio grant random requests in random cells, and encodes each cell and each grant with
 * random parameters. It prints a line of JSON for each, with all that went in and all that came
 * out, and judges nothing. The first line has the header of a pcap, and each message is given as a
 * record of one. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "radio/decide.h"
#include "radio/layer1.h"
#include "signalling/pcap.h"
#include "tests/judge/expect.h"
#include "tests/signalling/random_parameters.h"
#include "tests/unit/radio/generate.h"

enum {
	REQUESTS_PER_CELL = 16,
};

static struct refusal refusal;

void fail_test(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	abort();
}

static void print_hex(const char *name, const uint8_t *octets, size_t size)
{
	printf("\"%s\": \"", name);
	for (size_t i = 0; i < size; i++) {
		putchar("0123456789abcdef"[octets[i] >> 4]);
		putchar("0123456789abcdef"[octets[i] & 15]);
	}
	putchar('"');
}

static void print_encoding(const char *name, const struct encoding *encoding)
{
	printf(", \"%s\": {\"bits\": %zu, ", name, encoding->bits);
	print_hex("octets", encoding->octets, encoding->size);
	printf("}");
}

/* Opens an object, which the caller closes. It returns `encoded`. */
static bool print_message(const char *name, bool encoded, enum pcap_protocol protocol,
			  const struct encoding *message)
{
	static uint8_t record[PCAP_MAX_RECORD_SIZE];

	printf(", \"%s\": {", name);
	if (!encoded) {
		printf("\"rule\": %d, \"refusal\": \"%s\"", refusal.rule, refusal.message);
		return false;
	}
	print_hex("record", record,
		  pcap_write_record(record, sizeof(record), protocol, 0, message->octets,
				    message->size));
	print_encoding("message", message);
	return true;
}

static void print_cell(const struct cell *cell, const struct cell_config *config)
{
	static struct nbap_pdu pdu;
	struct cell_parameters parameters;

	printf("{\"id\": %u, \"low_chip_rate\": %d, \"cell_parameter\": %u, \"sch_case\": %u,"
	       " \"sch_slot\": %u, \"diversity\": %d, \"carriers\": [",
	       config->id, config->chip_rate == CHIP_RATE_1_28, config->cell_parameter,
	       config->sch_case, config->sch_slot, config->beacon_diversity);
	for (size_t i = 0; i < config->carrier_count; i++)
		printf("%s[%u, \"%s\"]", i ? ", " : "", config->carriers[i].uarfcn,
		       config->carriers[i].pattern);
	printf("], \"parameters\": ");
	random_cell_parameters(&parameters);
	print_message("cell_setup", signal_cell_setup(cell, &parameters, &pdu, &refusal), PCAP_NBAP,
		      &pdu.message);
	printf("}}\n");
}

/* With it goes what layer 1 is told of it, in a frame in which it is sent. */
static void print_channel(const struct cell *cell, const struct link *link,
			  const struct channel *channel)
{
	static struct layer1_view view;
	struct layer1_query query = {link->carrier, channel->slot, channel->frames.offset,
				     channel->flags & CHANNEL_SIGNALLING ? link->ue : 0};
	const struct channel_on_air *sent = view.channels;

	EXPECT(layer1_view(cell, &query, &view, &refusal));
	while (sent->channel != channel)
		EXPECT(++sent < view.channels + view.channel_count);
	printf("[\"%s\", %u, %u, %u, \"%s\", %u, %u, %u, [%u, %u, %u], %u, %d, %d]",
	       channel_type_name(channel->type), channel->slot, channel->code.sf,
	       channel->code.index, scheme_name(channel->scheme), channel->midamble, channel->burst,
	       view.max_midambles, channel->frames.period, channel->frames.offset,
	       channel->frames.length, channel->tfci, sent->tfci_code.sf != 0,
	       sent->tpc_code.sf != 0);
}

static void print_grouping(const char *name, const struct signalled_cctrchs *list)
{
	printf(", \"%s\": [", name);
	for (size_t i = 0; i < list->count; i++) {
		const struct signalled_cctrch *item = &list->items[i];

		printf("%s{\"id\": %u, \"activation_cfn\": %u, \"first_dpch_id\": %u",
		       i ? ", " : "", item->id, item->activation_cfn, item->first_dpch_id);
		print_encoding("dpch_information", &item->dpch_information);
		printf("}");
	}
	printf("]");
}

static void print_link(const struct cell *cell, const struct link *link)
{
	static struct rrc_reconfiguration rrc;
	static struct nbap_radio_link_setup setup;
	static struct nbap_pdu deletion;
	struct link_parameters parameters = {0};

	printf("{\"ue\": %u, \"carrier\": %u, \"priority\": [%u, %d, %d], \"channels\": [",
	       link->ue, link->carrier, link->priority.level, link->priority.preempt,
	       link->priority.preemptable);
	for (unsigned i = 0; i < link->channel_count; i++) {
		printf("%s", i ? ", " : "");
		print_channel(cell, link, &link->channels[i]);
	}
	printf("], \"parameters\": ");

	bool plain = signal_radio_link_setup(cell, link, &parameters, &setup, &refusal);

	random_link_parameters(&parameters, plain ? &setup : NULL);
	if (print_message("rrc",
			  signal_rrc_reconfiguration(cell, link, &parameters, &rrc, &refusal),
			  PCAP_RRC_DL_DCCH, &rrc.message)) {
		printf(", \"release\": %d", rrc.release);
		print_encoding("ul_dpch_info", &rrc.ul_dpch_info);
		print_encoding("dl_information_per_rl", &rrc.dl_information_per_rl);
	}
	printf("}");
	if (print_message("setup",
			  signal_radio_link_setup(cell, link, &parameters, &setup, &refusal),
			  PCAP_NBAP, &setup.pdu.message)) {
		print_grouping("uplink", &setup.uplink);
		print_grouping("downlink", &setup.downlink);
	}
	printf("}");
	print_message("deletion",
		      signal_radio_link_deletion(link->ue, &parameters, &deletion, &refusal),
		      PCAP_NBAP, &deletion.message);
	printf("}}\n");
}

/* The radio's generator leaves out what only signalling needs. */
static struct cell *random_cell(struct cell_config *config)
{
	struct cell *cell;

	do {
		generate_cell(config);
		config->id = 1 + random_below(65535);
		config->cell_parameter = random_below(RADIO_CELL_PARAMETERS);
		config->beacon_diversity &= config->beacon_profile <= BEACON_PROFILE_STANDARD;
		for (size_t i = 0; i < config->carrier_count; i++)
			config->carriers[i].uarfcn = 1 + random_below(16383);
	} while (cell_new(config, &cell, &refusal) != RADIO_OK);
	return cell;
}

/* The radio's generator seldom gives a long period, burst type 3 or a direction's less usual
 * schemes. */
static void vary_demand(struct demand *demand, const struct cell *cell)
{
	if (random_chance(30)) {
		unsigned period = random_chance(40) ? 64 : 1U << random_below(6);

		demand->any_offset = false;
		demand->frames = (struct frames_input){true, period, random_below(period), 0};
		demand->frames.length = 1 + random_below(period);
	}
	if (demand->direction == DIRECTION_DOWNLINK && random_chance(15))
		demand->scheme = SCHEME_DEFAULT;
	if (demand->direction != DIRECTION_UPLINK)
		return;
	if (random_chance(25))
		demand->scheme = SCHEME_UE_SPECIFIC;
	if (cell_chip_rate(cell) == CHIP_RATE_3_84 && random_chance(25))
		demand->burst_type = BURST_TYPE_3;
}

/* A request is for a new UE or adds to the last one's link, so that some links grow large. */
static void grant_requests(struct cell *cell)
{
	static struct grant grants[REQUESTS_PER_CELL];
	static struct request request;
	unsigned new_ue = random_chance(25) ? 0 : 60;
	uint32_t ue = 1 + random_below(1000000);

	for (struct grant *grant = grants; grant < grants + COUNT(grants); grant++) {
		generate_request(&request, cell);
		ue += random_chance(new_ue);
		request.ue = ue;
		for (size_t i = 0; i < request.demand_count; i++)
			vary_demand(&request.demands[i], cell);
		if (!decide_allocate(cell, &request, grant, &refusal))
			continue;
		if (random_chance(50))
			grant->link.priority =
				(struct priority){1 + random_below(RADIO_LOWEST_PRIORITY),
						  random_chance(50), random_chance(50)};
		EXPECT(cell_put_link(cell, &grant->link));
		print_link(cell, &grant->link);
	}
}

int main(int argc, char **argv)
{
	static struct cell_config config;
	uint8_t header[PCAP_HEADER_SIZE];

	if (argc != 3) {
		fprintf(stderr, "usage: random_grants SEED CELLS\n");
		return 2;
	}
	random_seed(strtoull(argv[1], NULL, 10));
	pcap_write_header(header);
	printf("{");
	print_hex("header", header, sizeof(header));
	printf("}\n");
	for (unsigned long left = strtoul(argv[2], NULL, 10); left > 0; left--) {
		struct cell *cell = random_cell(&config);

		print_cell(cell, &config);
		grant_requests(cell);
		cell_free(cell);
	}
	return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
