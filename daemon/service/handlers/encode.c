/* EncodeLink and EncodeCell, and the encodings that an Allocate asks for. */
#include "daemon/service/handlers/encode.h"

#include "daemon/service/handlers/handlers.h"
#include "daemon/service/handlers/links.h"
#include "radio/input.h"

/* What it takes to encode a link and to pack the result, in the radio's units of work. */
enum {
	WORK_PER_LINK = 250,
	WORK_PER_CHANNEL = 8,
};

static enum outcome outcome_of(enum radio_result result)
{
	return result == RADIO_OK ? PASSED : call_radio_outcome(result);
}

enum outcome encode_read_request(struct service *service,
				 const Tddrm__V1__SignallingRequest *message,
				 struct signalling_request *wanted)
{
	struct scratch *scratch = &service->scratch;

	return outcome_of(convert_signalling(&scratch->arena, message, wanted, &scratch->refusal));
}

enum outcome encode_link(struct service *service, const struct cell *cell, const struct link *link,
			 const struct signalling_request *wanted,
			 Tddrm__V1__LinkSignalling **signalling)
{
	struct scratch *scratch = &service->scratch;

	arena_reset(&scratch->encodings);
	scratch->work += WORK_PER_LINK + WORK_PER_CHANNEL * link->channel_count;
	return outcome_of(message_link_signalling(&scratch->encodings, cell, link, wanted,
						  signalling, &scratch->refusal));
}

enum outcome handle_encode_link(const struct call *call, void *message)
{
	const Tddrm__V1__EncodeLinkRequest *request = message;
	struct service *service = call->service;
	struct scratch *scratch = &service->scratch;
	struct signalling_request wanted;
	Tddrm__V1__LinkSignalling *signalling;

	if (!validate_ue(request->ue, &scratch->refusal))
		return REFUSED;

	enum outcome outcome = encode_read_request(service, request->signalling, &wanted);
	if (outcome != PASSED)
		return outcome;

	const struct held_cell *cell = call_find_cell(service, request->cell);
	if (!cell)
		return REFUSED;

	const struct held_link *link = held_link_find(cell, request->ue);
	if (!link && (wanted.rrc || wanted.nbap_setup))
		return call_refuse(service, RULE_NOT_FOUND, "cell %u UE %u has no link",
				   request->cell, request->ue);
	if (!links_check_revision(&scratch->refusal, request->cell, request->ue, link,
				  request->if_revision))
		return REFUSED;

	struct link gone = {.ue = request->ue};
	outcome =
		encode_link(service, cell->radio, link ? &link->link : &gone, &wanted, &signalling);
	if (outcome != PASSED)
		return outcome;
	if (link)
		held_link_pack(&scratch->reply, FIELD(EncodeLinkResponse, link), cell, link);
	pack_message(&scratch->reply, FIELD(EncodeLinkResponse, signalling), signalling);
	return ANSWERED;
}

enum outcome handle_encode_cell(const struct call *call, void *message)
{
	const Tddrm__V1__EncodeCellRequest *request = message;
	struct scratch *scratch = &call->service->scratch;
	const struct held_cell *cell = call_find_cell(call->service, request->cell);
	Tddrm__V1__EncodeCellResponse *response;

	if (!cell)
		return REFUSED;

	enum radio_result result = message_cell_signalling(&scratch->arena, cell->radio, request,
							   &response, &scratch->refusal);
	return result == RADIO_OK ? call_answer(call->service, response)
				  : call_radio_outcome(result);
}
