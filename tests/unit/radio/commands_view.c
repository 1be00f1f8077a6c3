/* The commands of a script that change nothing. */
#include "tests/unit/radio/bench.h"

#include "radio/layer1.h"
#include "radio/view.h"
#include "tests/unit/radio/model.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/words.h"

#include <inttypes.h>

static const struct link *read_link(char *text)
{
	const struct link *link = cell_find_link(bench.cell, words_number(&text));

	EXPECT(link);
	return link;
}

void command_link(char *text)
{
	bench_say("link: %s", bench_describe(bench.cell, read_link(text)));
}

void command_rate(char *text)
{
	const struct link *link = read_link(text);

	bench_say("dl %u, ul %u", view_bit_rate(bench.cell, link, DIRECTION_DOWNLINK),
		  view_bit_rate(bench.cell, link, DIRECTION_UPLINK));
}

void command_usage(char *text)
{
	struct usage usage = view_usage(bench.cell);

	EXPECT(!words_next(&text));
	bench_say("dl %g of %g, ul %g of %g", usage.downlink_used / 64.0,
		  usage.downlink_total / 64.0, usage.uplink_used / 64.0, usage.uplink_total / 64.0);
}

void command_slot(char *text)
{
	uint32_t carrier = words_number(&text);
	struct slot_view view;

	view_slot(bench.cell, carrier, words_number(&text), &view);
	for (size_t i = 0; i < RADIO_MAX_SF; i++)
		bench_say("%c", "?.#+rs"[view.code_states[i]]);
	bench_say(" %s K=%u%s%s", scheme_name(view.scheme), view.max_midambles,
		  view.beacon ? " beacon" : "", view.locked ? " locked" : "");
	for (size_t i = 0; i < view.common.count; i++)
		bench_say(" m(%u)@%016" PRIx64, view.common.midambles[i], view.common.frames[i]);
}

static void say_channel_on_air(const struct channel_on_air *on_air)
{
	bench_say("; UE %u %u/%u", on_air->ue, on_air->channel->code.sf,
		  on_air->channel->code.index);
	if (on_air->tfci_code.sf)
		bench_say(" tfci=%u/%u", on_air->tfci_code.sf, on_air->tfci_code.index);
	if (on_air->tpc_code.sf)
		bench_say(" tpc=%u/%u", on_air->tpc_code.sf, on_air->tpc_code.index);
	for (size_t i = 0; i < on_air->step_count; i++)
		bench_say(" >%u/%u,m(%u)", on_air->steps[i].code.sf, on_air->steps[i].code.index,
			  on_air->steps[i].midamble);
}

void command_layer1(char *text)
{
	struct layer1_query query;
	struct layer1_view view;

	query.carrier = words_number(&text);
	query.slot = words_number(&text);
	query.frame = words_number(&text);
	query.pdsch_ue = words_number(&text);
	if (!layer1_view(bench.cell, &query, &view, &bench.refusal)) {
		bench_say_refusal();
		return;
	}

	judge_layer1(bench.cell, query.carrier, query.slot, query.frame);
	bench_say("K=%u sent as %u%s", view.max_midambles, view.signalled_max_midambles,
		  view.signalling_unconfirmed ? " unconfirmed" : "");
	for (size_t i = 0; i < view.midamble_count; i++) {
		const struct midamble_on_air *midamble = &view.midambles[i];

		bench_say("; m(%u) shift %u power %.3g codes %zu", midamble->midamble,
			  midamble->signalled_shift, midamble->power, midamble->code_count);
	}
	for (size_t i = 0; i < view.channel_count; i++)
		say_channel_on_air(&view.channels[i]);
}

/* The channel that a demand spells out, right or wrong. */
static struct channel spell_channel(const struct demand *demand, struct code code)
{
	bool wide = cell_chip_rate(bench.cell) == CHIP_RATE_3_84;

	return (struct channel){
		.slot = demand->slots[0],
		.code = code,
		.type = demand->type ? demand->type : CHANNEL_DPCH,
		.scheme = demand->scheme,
		.midamble = demand->midamble,
		.burst = demand->burst_type ? demand->burst_type : wide,
		.flags = demand->beamforming * CHANNEL_BEAMFORMING |
			 demand->closed_loop_diversity * CHANNEL_CLOSED_LOOP |
			 demand->sole_occupant * CHANNEL_SOLE_OCCUPANT |
			 demand->midamble_signalling * CHANNEL_SIGNALLING,
		.frames = {demand->frames.period, demand->frames.offset, demand->frames.length},
		.tfci = demand->tfci,
		.power = (int16_t)(demand->power_offset_db * 10),
	};
}

static void spell_link(const struct request *request, struct model *model)
{
	model_start(model, bench.cell, request);
	model_restart(model, request->carrier_count ? request->carriers[0] : 0);

	for (const struct demand *d = model->demands; d < model->demands + model->demand_count; d++)
		for (const struct code_demand *c = d->codes; c < d->codes + d->code_count; c++)
			for (unsigned i = 0; i < c->count; i++)
				model_add(model,
					  spell_channel(d, (struct code){c->sf, c->index + i}));
}

/* Shows the checker a link that the radio never decided on, and takes it back. */
void command_check(char *text)
{
	static struct request request;
	static struct model model;
	const struct link *link = &model.own.link;
	uint32_t ue = words_number(&text);
	struct violation violation;

	words_request(text, &request);
	request.ue = ue;
	spell_link(&request, &model);

	bool fits = link_fits_cell(bench.cell, link);
	enum radio_result result = check_rules(model.config, &link, 1, &violation);

	EXPECT(fits || (result == RADIO_REFUSED && violation.rule <= RULE_BURST_TYPE));
	if (fits) {
		struct cell *copy = cell_clone(bench.cell);

		EXPECT(copy && cell_put_link(copy, link));
		result = check_cell(copy, &violation);
		cell_free(copy);
	}

	if (result == RADIO_OK)
		bench_say("legal");
	else
		bench_say("%s by %u: %s", bench_rule_name(violation.rule), violation.ue,
			  violation.message);
}
