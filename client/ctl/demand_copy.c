/* Works out, from a link's channels, the demands that would give its like in another cell. */
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/memory.h"

#include <string.h>

/* All that a channel keeps in another cell, but for its codes. The scheme, midamble and burst type
 * are left to that cell, whose slots may be configured otherwise. */
static Tddrm__V1__Demand *demand_like(const Tddrm__V1__Channel *channel)
{
	Tddrm__V1__Demand *demand = memory_message(&tddrm__v1__demand__descriptor);

	demand->direction = channel->direction;
	demand->slot_count = 1;
	demand->type = channel->type;
	demand->beamforming = channel->beamforming;
	demand->closed_loop_diversity = channel->closed_loop_diversity;
	demand->sole_occupant = channel->sole_occupant;
	demand->midamble_signalling = channel->midamble_signalling;
	demand->power_offset_db = channel->power_offset_db;
	demand->tfci = channel->tfci;
	if (!describe_is_continuous(channel->frames))
		demand->frames = memory_copy_message(channel->frames);
	return demand;
}

static bool same_message(const ProtobufCMessage *a, const ProtobufCMessage *b)
{
	size_t size = protobuf_c_message_get_packed_size(a);

	if (size != protobuf_c_message_get_packed_size(b))
		return false;
	uint8_t *packed = memory_array(2, size + 1);
	protobuf_c_message_pack(a, packed);
	protobuf_c_message_pack(b, packed + size);
	return memcmp(packed, packed + size, size) == 0;
}

/* One demand for the channel at `first`, and the later ones like it in its slot. */
static Tddrm__V1__Demand *gather_slot(const Tddrm__V1__Link *link, size_t first, bool *taken)
{
	const Tddrm__V1__Demand *model = demand_like(link->channels[first]);
	Tddrm__V1__Demand *demand = demand_like(link->channels[first]);
	enum {
		SPREADING_FACTORS = 6
	};

	demand->codes = memory_messages(&tddrm__v1__code_demand__descriptor, SPREADING_FACTORS);
	for (unsigned depth = 0; depth < SPREADING_FACTORS; depth++) {
		Tddrm__V1__CodeDemand *codes = demand->codes[demand->n_codes];

		codes->sf = 1U << depth;
		for (size_t i = first; i < link->n_channels; i++) {
			const Tddrm__V1__Channel *channel = link->channels[i];

			if (channel->slot == link->channels[first]->slot && channel->code &&
			    channel->code->sf == codes->sf &&
			    same_message(&model->base, &demand_like(channel)->base)) {
				taken[i] = true;
				codes->count++;
			}
		}
		demand->n_codes += codes->count > 0;
	}
	return demand;
}

/* Slots that hold the same become one demand for several slots. */
static void add_demand(Tddrm__V1__AllocateRequest *request, Tddrm__V1__Demand *demand)
{
	for (size_t i = 0; i < request->n_demands; i++) {
		demand->slot_count = request->demands[i]->slot_count;
		if (same_message(&demand->base, &request->demands[i]->base)) {
			request->demands[i]->slot_count++;
			return;
		}
	}
	demand->slot_count = 1;
	request->demands[request->n_demands++] = demand;
}

void demand_copy_link(Tddrm__V1__AllocateRequest *request, const Tddrm__V1__Link *link)
{
	bool *taken = memory_array(link->n_channels, sizeof(*taken));

	request->demands = memory_array(link->n_channels, sizeof(*request->demands));
	request->n_demands = 0;
	for (size_t i = 0; i < link->n_channels; i++)
		if (!taken[i])
			add_demand(request, gather_slot(link, i, taken));

	for (size_t i = 0; i < request->n_demands; i++) {
		Tddrm__V1__Demand *demand = request->demands[i];

		if (demand->frames) {
			demand->frames->offset = 0;
			demand->any_offset = true;
		}
	}
}
