/* What layer 1 needs, as messages. */
#include "proto/convert/build.h"

static void write_midamble(struct arena *arena, const struct midamble_on_air *midamble,
			   Tddrm__V1__MidambleOnAir *message)
{
	message->midamble = midamble->midamble;
	message->signalled_shift = midamble->signalled_shift;
	message->power = midamble->power;
	message->n_codes = midamble->code_count;
	message->codes = arena_array(arena, midamble->code_count, sizeof(*message->codes));

	for (size_t i = 0; message->codes && i < message->n_codes; i++)
		message->codes[i] = message_code(arena, midamble->codes[i]);
}

static void write_channel(struct arena *arena, const struct cell *cell, unsigned carrier,
			  const struct channel_on_air *channel, Tddrm__V1__ChannelOnAir *message)
{
	message->channel = message_channel(arena, cell, channel->ue, carrier, channel->channel,
					   channel->midamble);
	message->power = channel->power;
	if (channel->tfci_code.sf)
		message->tfci_code = message_code(arena, channel->tfci_code);
	if (channel->tpc_code.sf)
		message->tpc_code = message_code(arena, channel->tpc_code);
	message->n_variable_sf = channel->step_count;
	message->variable_sf = NEW_MESSAGES(arena, spreading_step, channel->step_count);

	for (size_t i = 0; message->variable_sf && i < message->n_variable_sf; i++) {
		message->variable_sf[i]->code = message_code(arena, channel->steps[i].code);
		message->variable_sf[i]->midamble = channel->steps[i].midamble;
	}
}

static Tddrm__V1__CellCodes *write_cell_codes(struct arena *arena, const struct cell_codes *codes)
{
	Tddrm__V1__CellCodes *message = NEW_MESSAGE(arena, cell_codes);
	uint32_t *sync_ul = arena_array(arena, LAYER1_SYNC_UL_CODES, sizeof(*sync_ul));

	if (!message || !sync_ul)
		return NULL;

	for (size_t i = 0; i < LAYER1_SYNC_UL_CODES; i++)
		sync_ul[i] = codes->sync_ul[i];
	message->scrambling_code = codes->scrambling_code;
	message->basic_midamble = codes->basic_midamble;
	message->sync_dl = codes->sync_dl;
	message->n_sync_ul = LAYER1_SYNC_UL_CODES;
	message->sync_ul = sync_ul;
	return message;
}

Tddrm__V1__GetLayer1ViewResponse *message_layer1_view(struct arena *arena, const struct cell *cell,
						      unsigned carrier,
						      const struct layer1_view *view)
{
	Tddrm__V1__GetLayer1ViewResponse *message = NEW_MESSAGE(arena, get_layer1_view_response);

	if (!message)
		return NULL;

	message->direction = (Tddrm__V1__Direction)view->direction;
	message->scheme = (Tddrm__V1__MidambleScheme)view->scheme;
	message->burst_type = view->burst_type;
	message->max_midambles = view->max_midambles;
	message->signalled_max_midambles = view->signalled_max_midambles;
	message->signalling_unconfirmed = view->signalling_unconfirmed;
	message->data_power = view->data_power;
	message->n_midambles = view->midamble_count;
	message->midambles = NEW_MESSAGES(arena, midamble_on_air, view->midamble_count);
	message->n_channels = view->channel_count;
	message->channels = NEW_MESSAGES(arena, channel_on_air, view->channel_count);
	if (view->has_cell_codes)
		message->cell_codes = write_cell_codes(arena, &view->cell_codes);

	for (size_t i = 0; message->midambles && i < message->n_midambles; i++)
		write_midamble(arena, &view->midambles[i], message->midambles[i]);
	for (size_t i = 0; message->channels && i < message->n_channels; i++)
		write_channel(arena, cell, carrier, &view->channels[i], message->channels[i]);
	return build_result(arena, message);
}

Tddrm__V1__GetMidambleResponse *message_midamble_chips(struct arena *arena,
						       const struct midamble_chips *chips)
{
	Tddrm__V1__GetMidambleResponse *message = NEW_MESSAGE(arena, get_midamble_response);
	int32_t *real = arena_array(arena, LOOKUP_MIDAMBLE_CHIPS, sizeof(*real));
	int32_t *imaginary = arena_array(arena, LOOKUP_MIDAMBLE_CHIPS, sizeof(*imaginary));

	if (!message || !real || !imaginary)
		return NULL;

	for (size_t i = 0; i < LOOKUP_MIDAMBLE_CHIPS; i++) {
		real[i] = (int32_t)chips->real[i];
		imaginary[i] = (int32_t)chips->imaginary[i];
	}
	message->n_real = LOOKUP_MIDAMBLE_CHIPS;
	message->real = real;
	message->n_imaginary = LOOKUP_MIDAMBLE_CHIPS;
	message->imaginary = imaginary;
	return message;
}
