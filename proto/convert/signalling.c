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

static void write_code(struct code code, Tddrm__V1__Code *message)
{
	message->sf = code.sf;
	message->index = code.index;
}

static void write_slot(struct arena *arena, const struct cctrch_slot *slot,
		       Tddrm__V1__CctrchSlot *message)
{
	message->slot = slot->number;
	message->tfci = slot->has_tfci;
	message->tpc = slot->has_tpc;
	message->n_codes = slot->channel_count;
	message->codes = NEW_MESSAGES(arena, code, slot->channel_count);

	for (size_t i = 0; message->codes && i < message->n_codes; i++)
		write_code(slot->channels[i]->code, message->codes[i]);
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

static void write_pool_slot(struct arena *arena, const struct signalled_pool_slot *slot,
			    Tddrm__V1__SlotCodes *message)
{
	message->carrier = slot->carrier;
	message->slot = slot->channel->slot;
	message->codes = NEW_MESSAGES(arena, code, __builtin_popcount(slot->codes));

	for (unsigned n = 0; message->codes && n < RADIO_SF16_CODES; n++)
		if (slot->codes >> n & 1)
			write_code((struct code){RADIO_MAX_SF, n + 1},
				   message->codes[message->n_codes++]);
}

/* `second` may be NULL. */
static Tddrm__V1__SlotCodes *build_slot_codes(struct arena *arena, unsigned carrier,
					      const struct channel *first,
					      const struct channel *second)
{
	Tddrm__V1__SlotCodes *message = NEW_MESSAGE(arena, slot_codes);

	if (!message)
		return NULL;
	message->carrier = carrier;
	message->slot = first->slot;
	message->n_codes = second ? 2 : 1;
	message->codes = NEW_MESSAGES(arena, code, message->n_codes);
	if (message->codes)
		write_code(first->code, message->codes[0]);
	if (message->codes && second)
		write_code(second->code, message->codes[1]);
	return message;
}

static void write_hs_scch(struct arena *arena, const struct signalled_hs_scch *item,
			  Tddrm__V1__HsScch *message)
{
	message->id = item->id;
	message->modified = item->modified;
	message->hs_scch = build_slot_codes(arena, item->carrier, item->first, item->second);
	message->hs_sich = build_slot_codes(arena, item->carrier, item->hs_sich, NULL);
}

static Tddrm__V1__NbapHsdpa *build_hsdpa(struct arena *arena, const struct nbap_hsdpa *hsdpa)
{
	Tddrm__V1__NbapHsdpa *message = NEW_MESSAGE(arena, nbap_hsdpa);

	if (!message)
		return NULL;
	message->message = build_octets(arena, &hsdpa->pdu.message);
	message->n_hs_pdschs = hsdpa->pool_slot_count;
	message->hs_pdschs = NEW_MESSAGES(arena, slot_codes, hsdpa->pool_slot_count);
	for (size_t i = 0; message->hs_pdschs && i < hsdpa->pool_slot_count; i++)
		write_pool_slot(arena, &hsdpa->pool_slots[i], message->hs_pdschs[i]);

	message->n_hs_scchs = hsdpa->hs_scch_count;
	message->hs_scchs = NEW_MESSAGES(arena, hs_scch, hsdpa->hs_scch_count);
	for (size_t i = 0; message->hs_scchs && i < hsdpa->hs_scch_count; i++)
		write_hs_scch(arena, &hsdpa->hs_scchs[i], message->hs_scchs[i]);

	message->n_deleted_hs_scch_ids = hsdpa->deleted_count;
	if (hsdpa->deleted_count > 0)
		message->deleted_hs_scch_ids =
			arena_array(arena, hsdpa->deleted_count, sizeof(uint32_t));
	for (size_t i = 0; message->deleted_hs_scch_ids && i < hsdpa->deleted_count; i++)
		message->deleted_hs_scch_ids[i] = hsdpa->deleted_ids[i];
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
					  const Tddrm__V1__EncodeCellRequest *request,
					  Tddrm__V1__EncodeCellResponse **message,
					  struct refusal *refusal)
{
	*message = NEW_MESSAGE(arena, encode_cell_response);
	if (!*message)
		return RADIO_NO_MEMORY;
	if (request->parameters || !request->hsdpa_parameters) {
		struct cell_parameters parameters = convert_cell_parameters(request->parameters);
		struct nbap_pdu pdu;

		if (!signal_cell_setup(cell, &parameters, &pdu, refusal))
			return refused_within(refusal, "parameters");
		(*message)->nbap_setup = build_octets(arena, &pdu.message);
	}
	if (request->hsdpa_parameters) {
		struct hsdpa_parameters parameters =
			convert_hsdpa_parameters(request->hsdpa_parameters);
		struct nbap_hsdpa hsdpa;

		if (!signal_hsdpa(cell, &parameters, &hsdpa, refusal))
			return refused_within(refusal, "hsdpa_parameters");
		(*message)->hsdpa = build_hsdpa(arena, &hsdpa);
	}
	return arena->failed ? RADIO_NO_MEMORY : RADIO_OK;
}
