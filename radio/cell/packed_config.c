/* A cell must give back its configuration as it was given, but struct cell_config takes 130 KiB. So
 * the cell keeps a packed copy, a byte or two for each value. It is never stored in a file. */
#include <ctype.h>
#include <string.h>

#include "radio/cell/internal.h"
#include "radio/input.h"

struct packer {
	uint8_t *out;
	size_t size;
};

static void put(struct packer *packer, unsigned byte)
{
	if (packer->out)
		packer->out[packer->size] = byte;
	packer->size++;
}

static void put_pair(struct packer *packer, uint16_t value)
{
	put(packer, value & 0xff);
	put(packer, value >> 8);
}

static void pack_common_channel(struct packer *packer, const struct common_channel_config *channel)
{
	struct frame_pattern frames = frames_from_input(&channel->frames);

	put(packer, channel->type);
	put(packer, channel->slot);
	put(packer, frames.period);
	put(packer, frames.offset);
	put(packer, frames.length);
	put_pair(packer, power_from_decibels(channel->power_offset_db));
	put(packer, channel->code_count);
	for (size_t i = 0; i < channel->code_count; i++) {
		put(packer, channel->codes[i].sf);
		put(packer, channel->codes[i].index);
	}
}

static void pack_carrier(struct packer *packer, const struct carrier_config *carrier)
{
	for (const char *letter = carrier->pattern; *letter; letter++)
		put(packer, toupper((unsigned char)*letter));
	put(packer, '\0');
	put_pair(packer, carrier->uarfcn);
	put(packer, carrier->scheme);
	put(packer, carrier->slot_count);
	for (size_t i = 0; i < carrier->slot_count; i++) {
		put(packer, carrier->slots[i].slot);
		put(packer, carrier->slots[i].burst_type);
		put(packer, carrier->slots[i].max_midambles);
		put(packer, carrier->slots[i].scheme);
		put(packer, carrier->slots[i].use);
	}
	put(packer, carrier->common_channel_count);
	for (size_t i = 0; i < carrier->common_channel_count; i++)
		pack_common_channel(packer, &carrier->common_channels[i]);
}

size_t config_pack(const struct cell_config *config, uint8_t *out)
{
	struct packer packer = {out, strlen(config->name) + 1};

	if (out)
		memcpy(out, config->name, packer.size);
	put(&packer, config->chip_rate);
	put(&packer, config->cell_parameter);
	put(&packer, config->max_midambles);
	put(&packer, config->sch_case);
	put(&packer, config->sch_slot);
	put(&packer, config->beacon_profile);
	put(&packer, config->beacon_diversity);
	put(&packer, config->scheme);
	put(&packer, config->carrier_count);
	for (size_t i = 0; i < config->carrier_count; i++)
		pack_carrier(&packer, &config->carriers[i]);
	return packer.size;
}

static uint8_t get(const uint8_t **in)
{
	return *(*in)++;
}

static uint16_t get_pair(const uint8_t **in)
{
	uint16_t low = get(in);

	return low | get(in) << 8;
}

static const char *get_text(const uint8_t **in)
{
	const char *text = (const char *)*in;

	*in += strlen(text) + 1;
	return text;
}

static void unpack_common_channel(const uint8_t **in, struct common_channel_config *channel)
{
	struct frame_pattern frames;

	channel->type = get(in);
	channel->slot = get(in);
	frames.period = get(in);
	frames.offset = get(in);
	frames.length = get(in);
	channel->frames = frames_to_input(frames);
	channel->power_offset_db = power_to_decibels((int16_t)get_pair(in));
	channel->code_count = get(in);
	for (size_t i = 0; i < channel->code_count; i++) {
		channel->codes[i].sf = get(in);
		channel->codes[i].index = get(in);
	}
}

static void unpack_carrier(const uint8_t **in, struct carrier_config *carrier)
{
	carrier->pattern = get_text(in);
	carrier->uarfcn = get_pair(in);
	carrier->scheme = get(in);
	carrier->slot_count = get(in);
	for (size_t i = 0; i < carrier->slot_count; i++) {
		carrier->slots[i].slot = get(in);
		carrier->slots[i].burst_type = get(in);
		carrier->slots[i].max_midambles = get(in);
		carrier->slots[i].scheme = get(in);
		carrier->slots[i].use = get(in);
	}
	carrier->common_channel_count = get(in);
	for (size_t i = 0; i < carrier->common_channel_count; i++)
		unpack_common_channel(in, &carrier->common_channels[i]);
}

void cell_get_config(const struct cell *cell, struct cell_config *config)
{
	const uint8_t *in = cell_packed_config(cell);

	config->id = cell->id;
	config->name = get_text(&in);
	config->chip_rate = get(&in);
	config->cell_parameter = get(&in);
	config->max_midambles = get(&in);
	config->sch_case = get(&in);
	config->sch_slot = get(&in);
	config->beacon_profile = get(&in);
	config->beacon_diversity = get(&in);
	config->scheme = get(&in);
	config->carrier_count = get(&in);
	for (size_t i = 0; i < config->carrier_count; i++)
		unpack_carrier(&in, &config->carriers[i]);
}

bool cell_same_config(const struct cell *a, const struct cell *b)
{
	return a->id == b->id && a->packed_size == b->packed_size &&
	       memcmp(cell_packed_config(a), cell_packed_config(b), a->packed_size) == 0;
}
