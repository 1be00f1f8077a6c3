/* Runs the RRC and NBAP encoders, and copies what they give into messages. */
#include "proto/convert/signalling.h"

#include "proto/convert/build.h"
#include "radio/input.h"

#include <string.h>

static ProtobufCBinaryData build_octets(struct arena *arena, const struct encoding *encoding)
{
	uint8_t *copy = encoding->size ? arena_alloc(arena, encoding->size) : NULL;

	if (!copy)
		return (ProtobufCBinaryData){0};
	return (ProtobufCBinaryData){encoding->size,
				     memcpy(copy, encoding->octets, encoding->size)};
}

/* NULL if the element is absent. */
static Tddrm__V1__RrcElement *build_element(struct arena *arena, const struct encoding *encoding)
{
	Tddrm__V1__RrcElement *message = encoding->size ? NEW_MESSAGE(arena, rrc_element) : NULL;

	if (!message)
		return NULL;
	message->octets = build_octets(arena, encoding);
	message->bits = encoding->bits;
	return message;
}

static void write_slot(struct arena *arena, const struct cctrch_slot *slot,
		       Tddrm__V1__CctrchSlot *message)
{
	message->slot = slot->number;
	message->tfci = slot->has_tfci;
	message->tpc = slot->has_tpc;
	message->n_codes = slot->channel_count;
	message->codes = NEW_MESSAGES(arena, code, slot->channel_count);

	for (size_t i = 0; message->codes && i < message->n_codes; i++) {
		message->codes[i]->sf = slot->channels[i]->code.sf;
		message->codes[i]->index = slot->channels[i]->code.index;
	}
}

static void write_cctrch(struct arena *arena, const struct signalled_cctrch *item,
			 Tddrm__V1__Cctrch *message)
{
	const struct cctrch *cctrch = &item->cctrch;

	message->id = item->id;
	if (cctrch->frames.period > 1) {
		message->frames = build_frames(arena, frames_to_input(cctrch->frames));
		message->activation_cfn = item->activation_cfn;
	}
	message->first_dpch_id = item->first_dpch_id;
	message->dpch_information = build_octets(arena, &item->dpch_information);
	message->n_slots = cctrch->slot_count;
	message->slots = NEW_MESSAGES(arena, cctrch_slot, cctrch->slot_count);

	for (size_t i = 0; message->slots && i < message->n_slots; i++)
		write_slot(arena, &cctrch->slots[i], message->slots[i]);
}

static Tddrm__V1__Cctrch **build_cctrchs(struct arena *arena, const struct signalled_cctrchs *list,
					 size_t *count)
{
	Tddrm__V1__Cctrch **messages = NEW_MESSAGES(arena, cctrch, list->count);

	for (size_t i = 0; messages && i < list->count; i++)
		write_cctrch(arena, &list->items[i], messages[i]);
	*count = list->count;
	return messages;
}

static Tddrm__V1__RrcReconfiguration *build_rrc(struct arena *arena,
						const struct rrc_reconfiguration *rrc)
{
	Tddrm__V1__RrcReconfiguration *message = NEW_MESSAGE(arena, rrc_reconfiguration);

	if (!message)
		return NULL;
	message->message = build_octets(arena, &rrc->message);
	message->release = rrc->release;
	message->ul_dpch_info = build_element(arena, &rrc->ul_dpch_info);
	message->dl_information_per_rl = build_element(arena, &rrc->dl_information_per_rl);
	message->uplink = build_cctrchs(arena, &rrc->uplink, &message->n_uplink);
	message->downlink = build_cctrchs(arena, &rrc->downlink, &message->n_downlink);
	return message;
}

static Tddrm__V1__NbapRadioLinkSetup *build_setup(struct arena *arena,
						  const struct nbap_radio_link_setup *setup)
{
	Tddrm__V1__NbapRadioLinkSetup *message = NEW_MESSAGE(arena, nbap_radio_link_setup);

	if (!message)
		return NULL;
	message->message = build_octets(arena, &setup->pdu.message);
	message->uplink = build_cctrchs(arena, &setup->uplink, &message->n_uplink);
	message->downlink = build_cctrchs(arena, &setup->downlink, &message->n_downlink);
	return message;
}

/* An encoder's refusal names a field only if a parameter is at fault. */
static enum radio_result refused_within(struct refusal *refusal, const char *path)
{
	if (refusal->rule == RULE_INVALID_FIELD)
		refusal_within(refusal, "%s", path);
	return RADIO_REFUSED;
}

static bool run_encoders(struct arena *arena, const struct cell *cell, const struct link *link,
			 const struct signalling_request *request,
			 Tddrm__V1__LinkSignalling *message, struct refusal *refusal)
{
	const struct link_parameters *parameters = &request->parameters;
	union {
		struct rrc_reconfiguration rrc;
		struct nbap_radio_link_setup setup;
		struct nbap_pdu deletion;
	} result;

	if (request->rrc) {
		if (!signal_rrc_reconfiguration(cell, link, parameters, &result.rrc, refusal))
			return false;
		message->rrc = build_rrc(arena, &result.rrc);
	}
	if (request->nbap_setup) {
		if (!signal_radio_link_setup(cell, link, parameters, &result.setup, refusal))
			return false;
		message->nbap_setup = build_setup(arena, &result.setup);
	}
	if (request->nbap_deletion) {
		if (!signal_radio_link_deletion(link->ue, parameters, &result.deletion, refusal))
			return false;
		message->nbap_deletion = build_octets(arena, &result.deletion.message);
	}
	return true;
}

enum radio_result message_link_signalling(struct arena *arena, const struct cell *cell,
					  const struct link *link,
					  const struct signalling_request *request,
					  Tddrm__V1__LinkSignalling **message,
					  struct refusal *refusal)
{
	*message = NEW_MESSAGE(arena, link_signalling);
	if (*message && !run_encoders(arena, cell, link, request, *message, refusal))
		return refused_within(refusal, "signalling.parameters");
	return arena->failed ? RADIO_NO_MEMORY : RADIO_OK;
}

enum radio_result message_cell_signalling(struct arena *arena, const struct cell *cell,
					  const Tddrm__V1__CellParameters *parameters,
					  Tddrm__V1__EncodeCellResponse **message,
					  struct refusal *refusal)
{
	struct cell_parameters converted = convert_cell_parameters(parameters);
	struct nbap_pdu pdu;

	if (!signal_cell_setup(cell, &converted, &pdu, refusal))
		return refused_within(refusal, "parameters");
	*message = NEW_MESSAGE(arena, encode_cell_response);
	if (*message)
		(*message)->nbap_setup = build_octets(arena, &pdu.message);
	return arena->failed ? RADIO_NO_MEMORY : RADIO_OK;
}
