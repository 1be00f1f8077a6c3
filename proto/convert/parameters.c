/* The parameters of RRC and NBAP, from messages to the encoders' structs. */
#include "proto/convert/signalling.h"
#include "proto/reflect.h"

#include <assert.h>
#include <string.h>

/* Each number is alone in a oneof, and has the same name in the message and in the table. */
static void read_numbers(const ProtobufCMessage *message, const struct parameter_info *table,
			 void *parameters)
{
	const ProtobufCMessageDescriptor *type = message->descriptor;

	for (unsigned i = 0; i < type->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &type->fields[i];
		const struct parameter_info *info = table;

		if (!reflect_in_oneof(field) || reflect_oneof_case(message, field) != field->id)
			continue;
		while (info->name && strcmp(info->name, field->name) != 0)
			info++;
		assert(info->name);

		const void *value = reflect_value(message, field, 0);
		struct parameter *parameter = parameter_in(parameters, info);

		parameter->present = true;
		if (field->type == PROTOBUF_C_TYPE_SINT32)
			parameter->value = *(const int32_t *)value;
		else
			parameter->value = *(const uint32_t *)value;
	}
}

/* These two return NULL for an empty list, and when memory runs out. */

static struct tfc_parameters *read_tfcs(struct arena *arena,
					Tddrm__V1__TfcParameters *const *messages, size_t count)
{
	struct tfc_parameters *list = count ? arena_array(arena, count, sizeof(*list)) : NULL;

	for (size_t i = 0; list && i < count; i++)
		read_numbers(&messages[i]->base, tfc_parameter_info, &list[i]);
	return list;
}

static struct cctrch_parameters *
read_cctrchs(struct arena *arena, Tddrm__V1__CctrchParameters *const *messages, size_t count)
{
	/* A list that is too long is refused for its length, and its items are never read. */
	if (count == 0 || count > NBAP_MAX_CCTRCHS)
		return NULL;

	struct cctrch_parameters *list = arena_array(arena, count, sizeof(*list));

	for (size_t i = 0; list && i < count; i++) {
		const Tddrm__V1__CctrchParameters *message = messages[i];

		read_numbers(&message->base, cctrch_parameter_info, &list[i]);
		list[i].timeslot_interleaving = message->timeslot_interleaving;
		list[i].dynamic_sf = message->dynamic_sf;
		list[i].tfcs_count = message->n_tfcs;
		if (message->n_tfcs <= NBAP_MAX_TFCS)
			list[i].tfcs = read_tfcs(arena, message->tfcs, message->n_tfcs);
	}
	return list;
}

static void read_link_parameters(struct arena *arena, const Tddrm__V1__LinkParameters *message,
				 struct link_parameters *parameters)
{
	*parameters = (struct link_parameters){
		.uplink_count = message->n_uplink,
		.uplink = read_cctrchs(arena, message->uplink, message->n_uplink),
		.downlink_count = message->n_downlink,
		.downlink = read_cctrchs(arena, message->downlink, message->n_downlink),
		.pccpch_tstd = message->pccpch_tstd,
		.remove_uplink_count = message->n_remove_uplink,
		.remove_uplink = message->remove_uplink,
		.remove_downlink_count = message->n_remove_downlink,
		.remove_downlink = message->remove_downlink,
		.dpch_tstd = message->dpch_tstd,
		.dch_information_size = message->dch_information.len,
		.dch_information = message->dch_information.data,
	};
	read_numbers(&message->base, link_parameter_info, parameters);
}

enum radio_result convert_signalling(struct arena *arena,
				     const Tddrm__V1__SignallingRequest *message,
				     struct signalling_request *request, struct refusal *refusal)
{
	if (!message || !(message->rrc || message->nbap_setup || message->nbap_deletion)) {
		refuse_field(refusal, RULE_INVALID_FIELD, "signalling",
			     "set at least one of rrc, nbap_setup and nbap_deletion");
		return RADIO_REFUSED;
	}

	*request = (struct signalling_request){
		.rrc = message->rrc,
		.nbap_setup = message->nbap_setup,
		.nbap_deletion = message->nbap_deletion,
	};
	if (!message->parameters)
		return RADIO_OK;

	read_link_parameters(arena, message->parameters, &request->parameters);
	if (arena->failed)
		return RADIO_NO_MEMORY;
	if (!signal_validate_link_parameters(&request->parameters, refusal)) {
		refusal_within(refusal, "signalling.parameters");
		return RADIO_REFUSED;
	}
	return RADIO_OK;
}

struct cell_parameters convert_cell_parameters(const Tddrm__V1__CellParameters *message)
{
	if (!message)
		return (struct cell_parameters){0};

	struct cell_parameters parameters = {
		.closed_loop_diversity = message->closed_loop_diversity,
		.timing_advance = message->timing_advance,
		.pccpch_tstd = message->pccpch_tstd,
		.dwpch_tstd = message->dwpch_tstd,
		.sch_tstd = message->sch_tstd,
	};

	read_numbers(&message->base, cell_parameter_info, &parameters);
	return parameters;
}

struct hsdpa_parameters convert_hsdpa_parameters(const Tddrm__V1__HsdpaParameters *message)
{
	struct hsdpa_parameters parameters = {
		.hs_scch_id_count = message->n_hs_scch_ids,
		.hs_scch_ids = message->hs_scch_ids,
		.pools_only = message->pools_only,
		.existing_hs_scch_id_count = message->n_existing_hs_scch_ids,
		.existing_hs_scch_ids = message->existing_hs_scch_ids,
		.remove_pool_carrier_count = message->n_remove_pool_carriers,
		.remove_pool_carriers = message->remove_pool_carriers,
	};

	read_numbers(&message->base, hsdpa_parameter_info, &parameters);
	return parameters;
}
