/* What layer 1 sends or receives in one slot of one frame: the API's GetLayer1View. */
#ifndef RADIO_LAYER1_H
#define RADIO_LAYER1_H

#include "radio/cell.h"

enum {
	LAYER1_MAX_STEPS = 4, /* From SF1 to SF16. */
	LAYER1_SYNC_UL_CODES = 8,
};

struct layer1_query {
	uint32_t carrier;
	uint32_t slot;
	uint32_t frame;
	uint32_t pdsch_ue;
};

struct midamble_on_air {
	unsigned midamble; /* 0: not known. */
	unsigned signalled_shift;
	double power;
	size_t code_count;
	struct code codes[RADIO_MAX_SLOT_CODES];
};

struct spreading_step {
	struct code code;
	unsigned midamble;
};

struct channel_on_air {
	uint32_t ue;
	const struct channel *channel; /* Valid until the cell changes. */
	unsigned midamble;	       /* In this frame. */
	double power;
	struct code tfci_code; /* sf 0: it carries none. */
	struct code tpc_code;
	size_t step_count;
	struct spreading_step steps[LAYER1_MAX_STEPS];
};

/* 1.28 Mcps. */
struct cell_codes {
	unsigned scrambling_code;
	unsigned basic_midamble;
	unsigned sync_dl;
	unsigned sync_ul[LAYER1_SYNC_UL_CODES];
};

struct layer1_view {
	enum direction direction;
	enum scheme scheme;
	unsigned burst_type;
	unsigned max_midambles;
	unsigned signalled_max_midambles;
	bool signalling_unconfirmed;
	size_t midamble_count;
	struct midamble_on_air midambles[RADIO_MAX_MIDAMBLES + 1]; /* By rising midamble. */
	size_t channel_count;
	struct channel_on_air channels[RADIO_MAX_SLOT_CODES];
	double data_power;
	bool has_cell_codes;
	struct cell_codes cell_codes;
};

/* Refuses a query that is out of range, or whose pdsch_ue has no signalled PDSCH in the slot. */
bool layer1_view(const struct cell *cell, const struct layer1_query *query,
		 struct layer1_view *view, struct refusal *refusal);

/* For a cell parameter below RADIO_CELL_PARAMETERS. */
struct cell_codes layer1_cell_codes(unsigned cell_parameter);

#endif
