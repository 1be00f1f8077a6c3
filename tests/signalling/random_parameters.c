#include "tests/signalling/random_parameters.h"

#include <inttypes.h>
#include <stdio.h>

#include "tests/unit/radio/generate.h"

enum {
	MAX_TFCS = 4,
};

/* What one direction's parameters point to. */
struct lists {
	struct cctrch_parameters cctrchs[NBAP_MAX_CCTRCHS];
	struct tfc_parameters tfcs[NBAP_MAX_CCTRCHS][MAX_TFCS];
	uint32_t removals[RRC_MAX_CCTRCHS];
};

/* Half of the numbers are absent. Of the others, many are small or at an end of their range. */
static void draw_numbers(void *parameters, const struct parameter_info *table)
{
	for (const struct parameter_info *info = table; info->name; info++) {
		unsigned span = info->most - info->least;
		unsigned number = random_below(span + 1);

		if (random_chance(30))
			number = random_chance(50) ? span : 0;
		else if (span > 1000)
			number >>= random_below(20);
		if (random_chance(50))
			*parameter_in(parameters, info) =
				(struct parameter){true, info->least + (int64_t)number};
	}
}

/* It opens the object, to which each function below adds a member, and so a comma first. */
static void print_numbers(void *parameters, const struct parameter_info *table)
{
	printf("{\"\": 0");
	for (const struct parameter_info *info = table; info->name; info++)
		if (parameter_in(parameters, info)->present)
			printf(", \"%s\": %" PRId64, info->name,
			       parameter_in(parameters, info)->value);
}

#define DRAW_FLAG(parameters, name) ((parameters)->name = draw_flag(#name))

static bool draw_flag(const char *name)
{
	bool set = random_chance(30);

	if (set)
		printf(", \"%s\": true", name);
	return set;
}

void random_cell_parameters(struct cell_parameters *parameters)
{
	*parameters = (struct cell_parameters){0};
	draw_numbers(parameters, cell_parameter_info);

	/* The P-CCPCH's id is odd and the others are even, as by default, so they differ. */
	parameters->pccpch_id.value |= 1;
	parameters->dwpch_id.value &= ~1;
	parameters->sch_id.value &= ~1;
	print_numbers(parameters, cell_parameter_info);
	DRAW_FLAG(parameters, closed_loop_diversity);
	DRAW_FLAG(parameters, timing_advance);
	DRAW_FLAG(parameters, pccpch_tstd);
	DRAW_FLAG(parameters, dwpch_tstd);
	DRAW_FLAG(parameters, sch_tstd);
	printf("}");
}

static void draw_tfcs(struct cctrch_parameters *cctrch, struct tfc_parameters *tfcs)
{
	cctrch->tfcs = tfcs;
	cctrch->tfcs_count = random_chance(50) ? 0 : 1 + random_below(MAX_TFCS);
	printf(", \"tfcs\": [");
	for (size_t i = 0; i < cctrch->tfcs_count; i++) {
		tfcs[i] = (struct tfc_parameters){0};
		draw_numbers(&tfcs[i], tfc_parameter_info);
		printf("%s", i ? ", " : "");
		print_numbers(&tfcs[i], tfc_parameter_info);
		printf("}");
	}
	printf("]");
}

/* How the ids are chosen, so that they are legal together. */
struct numbering {
	bool gives_ids; /* They count up from `first_id`, and wrap where RRC's end. */
	unsigned first_id;
	unsigned spare_dpch_ids; /* Those that may be skipped. */
	unsigned next_dpch_id;
};

static unsigned id_at(const struct numbering *numbering, unsigned position)
{
	return position < RRC_MAX_CCTRCHS ? (numbering->first_id + position) % RRC_MAX_CCTRCHS
					  : position;
}

static void draw_cctrchs(const char *name, const struct signalled_cctrchs *plain,
			 size_t uplink_count, struct numbering *numbering, struct lists *lists)
{
	printf(", \"%s\": [", name);
	for (size_t i = 0; i < plain->count; i++) {
		struct cctrch_parameters *cctrch = &lists->cctrchs[i];

		*cctrch = (struct cctrch_parameters){0};
		draw_numbers(cctrch, cctrch_parameter_info);
		cctrch->id = (struct parameter){numbering->gives_ids, id_at(numbering, i)};
		cctrch->tfci_bits.value = 4 << random_below(4);
		cctrch->tpc_cctrch_id.present &= uplink_count > 0;
		cctrch->tpc_cctrch_id.value = id_at(numbering, random_below(uplink_count));
		if (cctrch->first_dpch_id.present) {
			unsigned skipped = random_below(numbering->spare_dpch_ids + 1);

			numbering->spare_dpch_ids -= skipped;
			numbering->next_dpch_id += skipped;
			cctrch->first_dpch_id.value = numbering->next_dpch_id;
		}
		numbering->next_dpch_id += plain->items[i].cctrch.channel_count;

		printf("%s", i ? ", " : "");
		print_numbers(cctrch, cctrch_parameter_info);
		DRAW_FLAG(cctrch, timeslot_interleaving);
		DRAW_FLAG(cctrch, dynamic_sf);
		draw_tfcs(cctrch, lists->tfcs[i]);
		printf("}");
	}
	printf("]");
}

/* Takes some of the ids that the link's `used` CCTrCHs leave, and returns how many. */
static size_t draw_removals(const char *name, size_t used, const struct numbering *numbering,
			    uint32_t *ids)
{
	size_t count = 0;

	printf(", \"%s\": [", name);
	while (used + count < RRC_MAX_CCTRCHS && random_chance(count ? 70 : 20)) {
		ids[count] = id_at(numbering, used + count);
		printf("%s%u", count ? ", " : "", ids[count]);
		count++;
	}
	printf("]");
	return count;
}

void random_link_parameters(struct link_parameters *parameters,
			    const struct nbap_radio_link_setup *plain)
{
	static struct lists uplink;
	static struct lists downlink;
	struct numbering numbering = {.spare_dpch_ids = NBAP_MAX_DPCHS};

	*parameters = (struct link_parameters){
		.uplink = uplink.cctrchs,
		.downlink = downlink.cctrchs,
		.remove_uplink = uplink.removals,
		.remove_downlink = downlink.removals,
	};
	draw_numbers(parameters, link_parameter_info);
	print_numbers(parameters, link_parameter_info);
	DRAW_FLAG(parameters, pccpch_tstd);
	DRAW_FLAG(parameters, dpch_tstd);
	if (plain && random_chance(80)) {
		size_t uplink_count = plain->uplink.count;
		size_t downlink_count = plain->downlink.count;

		numbering.gives_ids = random_chance(50);
		numbering.first_id = numbering.gives_ids ? random_below(RRC_MAX_CCTRCHS) : 0;
		for (size_t i = 0; i < uplink_count; i++)
			numbering.spare_dpch_ids -= plain->uplink.items[i].cctrch.channel_count;
		for (size_t i = 0; i < downlink_count; i++)
			numbering.spare_dpch_ids -= plain->downlink.items[i].cctrch.channel_count;

		parameters->uplink_count = uplink_count;
		parameters->downlink_count = downlink_count;
		draw_cctrchs("uplink", &plain->uplink, uplink_count, &numbering, &uplink);
		draw_cctrchs("downlink", &plain->downlink, uplink_count, &numbering, &downlink);
		parameters->remove_uplink_count =
			draw_removals("remove_uplink", uplink_count, &numbering, uplink.removals);
		parameters->remove_downlink_count = draw_removals("remove_downlink", downlink_count,
								  &numbering, downlink.removals);
	}
	printf("}");
}
