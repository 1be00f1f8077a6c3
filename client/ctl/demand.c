/* Turns flags into an AllocateRequest.
 *
 * Each --dl, --ul or --bearer starts a demand. An option such as --slot belongs to the demand that
 * it follows, and one that comes before the first demand applies to them all. */
#include "client/ctl/demand.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "proto/format/notation.h"
#include "radio/radio.h"

const struct flag demand_flags[] = {
	{"dl", "CODES",
	 "Downlink codes, by name (16/5, 16/5-8, 16/5,16/7) or for the daemon to pick (2xSF16).",
	 true},
	{"ul", "CODES", "Uplink codes, likewise: 8/3, SF8, SF2+SF8.", true},
	{"bearer", "NAME", "A bearer such as amr12.2; 'lookup bearers' lists them.", true},
	{0},
};

const struct flag demand_option_flags[] = {
	{"slot", "LIST", "Acceptable slots, best first: 4, or 6,5, or 4-6.", true},
	{"slot-count", "N", "Take these codes in each of N slots.", true},
	{"direction", "dl|ul", "Only this half of a bearer.", true},
	{"type", "dpch|pdsch|pusch", "The channel's type. Default: dpch.", true},
	{"scheme", "default|common|ue-specific", "Only slots with this midamble scheme.", true},
	{"midamble", "k", "The UE-specific midamble m(k).", true},
	{"burst-type", "1|2|3", "At 3.84 Mcps. Default: the slot's.", true},
	{"beamforming", NULL, "The channel is beamformed.", true},
	{"closed-loop", NULL, "It uses closed-loop transmit diversity.", true},
	{"sole-occupant", NULL, "Keep other UEs out of the downlink slot.", true},
	{"midamble-signalling", NULL, "Share a PDSCH, on which the midamble names the UE.", true},
	{"frames", "PATTERN",
	 "Only some frames, as PERIOD:OFFSET:LENGTH, such as 8:2:4. With 8:any:4 or just 2, the "
	 "daemon picks the offset.",
	 true},
	{"any-offset", NULL, "Let the daemon pick the offset of --frames.", true},
	{"power", "DB", "Each code's power, from the reference power.", true},
	{"tfci", "none|first-slot|every-slot", "Which slots carry TFCI. Default: the first.", true},
	{0},
};

const struct flag demand_ue_flags[] = {
	{"carrier", "LIST", "Acceptable carriers, by number or UARFCN, best first.", true},
	{"max-dl-slots", "N", "Downlink slots in a frame.", false},
	{"max-ul-slots", "N", "Uplink slots in a frame.", false},
	{"max-dl-codes", "N", "Codes in a downlink slot.", false},
	{"max-ul-codes", "N", "Codes in an uplink slot.", false},
	{"min-dl-sf", "SF", "The lowest downlink spreading factor.", false},
	{"min-ul-sf", "SF", "The lowest uplink spreading factor.", false},
	{0},
};

const struct flag demand_link_flags[] = {
	{"lease", "ID", "The link goes when this lease does.", false},
	{"priority", "N", "From 1, the highest, to 14. Default: the link's, or none.", false},
	{"preempt", NULL, "If nothing else makes room, end pre-emptable links of lower priority.",
	 false},
	{"preemptable", NULL, "A request of higher priority may end this link.", false},
	{"duration", "FRAMES", "Release the link after this many 10 ms frames. 0: never.", false},
	{"start-frame", "SFN", "When that duration begins. Default: at once.", false},
	{"current-frame", "SFN", "The SFN now. Without it, the start may be 40.96 s away.", false},
	{"ends-at", "MS", "End when another link would: its endsAtMs, from 'link show --json'.",
	 false},
	{"if-revision", "N", "Refuse unless the link is at this revision.", false},
	{0},
};

static bool is_in(const struct arg *arg, const struct flag *flags)
{
	for (; flags->name; flags++)
		if (arg->flag == flags)
			return true;
	return false;
}

static void start_demand(Tddrm__V1__Demand *demand, const struct arg *arg)
{
	char error[NOTATION_ERROR_SIZE];

	if (arg_is(arg, "bearer")) {
		if (!*arg->text)
			arg_fail(arg, "must not be empty");
		demand->bearer = (char *)arg->text;
		return;
	}
	demand->direction = arg_is(arg, "dl") ? TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK
					      : TDDRM__V1__DIRECTION__DIRECTION_UPLINK;
	if (!notation_parse_demands(arg->text, memory_arena(), &demand->codes, &demand->n_codes,
				    error))
		arg_fail(arg, error);
}

static void set_frames(Tddrm__V1__Demand *demand, const struct arg *arg)
{
	char error[NOTATION_ERROR_SIZE];
	bool any_offset = false;

	demand->frames = memory_message(&tddrm__v1__frame_pattern__descriptor);
	if (!notation_parse_frames(arg->text, demand->frames, &any_offset, error))
		arg_fail(arg, error);
	demand->any_offset |= any_offset;
}

static void set_option(Tddrm__V1__Demand *demand, const struct arg *arg)
{
	if (arg_is(arg, "direction") && !*demand->bearer)
		arg_fail(arg, "is for --bearer; --dl and --ul have theirs");

	if (arg_is(arg, "direction"))
		demand->direction = arg_enum(arg, &tddrm__v1__direction__descriptor);
	else if (arg_is(arg, "slot"))
		arg_list(arg, &demand->slots, &demand->n_slots);
	else if (arg_is(arg, "slot-count"))
		demand->slot_count = (uint32_t)arg_number(arg, 1, UINT32_MAX);
	else if (arg_is(arg, "type"))
		demand->type = arg_enum(arg, &tddrm__v1__channel_type__descriptor);
	else if (arg_is(arg, "scheme"))
		demand->scheme = arg_enum(arg, &tddrm__v1__midamble_scheme__descriptor);
	else if (arg_is(arg, "midamble"))
		demand->midamble = (uint32_t)arg_number(arg, 1, UINT32_MAX);
	else if (arg_is(arg, "burst-type"))
		demand->burst_type = arg_u32(arg);
	else if (arg_is(arg, "frames"))
		set_frames(demand, arg);
	else if (arg_is(arg, "power"))
		demand->power_offset_db = arg_real(arg);
	else if (arg_is(arg, "tfci"))
		demand->tfci = arg_enum(arg, &tddrm__v1__tfci_use__descriptor);
	demand->beamforming |= arg_is(arg, "beamforming");
	demand->closed_loop_diversity |= arg_is(arg, "closed-loop");
	demand->sole_occupant |= arg_is(arg, "sole-occupant");
	demand->midamble_signalling |= arg_is(arg, "midamble-signalling");
	demand->any_offset |= arg_is(arg, "any-offset");
}

/* An option may reach a demand only once. In "--slot 1 --ul SF8 --slot 4 --dl 2xSF16", both --slot
 * flags would apply to the uplink, which cannot be what the user meant. */
static void refuse_repeat(const struct arg *arg, const struct arg *from, const struct arg *to)
{
	for (; from < to; from++)
		if (from->flag == arg->flag)
			arg_fail(arg, "is given twice for one demand; an option goes after its "
				      "demand, or before the first to hold for all");
}

static const struct arg *next_demand(const struct arg *from, const struct arg *end)
{
	while (from < end && !is_in(from, demand_flags))
		from++;
	return from;
}

const struct arg *demand_find_flag(const struct args *args, size_t position)
{
	for (const struct arg *arg = args->flags; arg < args->flags + args->flag_count; arg++)
		if (is_in(arg, demand_flags) && position-- == 0)
			return arg;
	return NULL;
}

static void read_demands(const struct args *args, Tddrm__V1__AllocateRequest *request)
{
	const struct arg *end = args->flags + args->flag_count;
	const struct arg *first = next_demand(args->flags, end);

	for (const struct arg *arg = args->flags; first == end && arg < end; arg++)
		if (is_in(arg, demand_option_flags))
			arg_fail(arg, "needs a demand: --dl, --ul or --bearer");

	request->demands = memory_messages(&tddrm__v1__demand__descriptor, args->flag_count);
	for (const struct arg *start = first, *next; start < end; start = next) {
		Tddrm__V1__Demand *demand = request->demands[request->n_demands++];

		next = next_demand(start + 1, end);
		start_demand(demand, start);
		/* Its options are those before `first`, and those from `start` to `next`. */
		for (const struct arg *arg = args->flags; arg < next; arg++) {
			if (!is_in(arg, demand_option_flags) || (arg > first && arg < start))
				continue;
			refuse_repeat(arg, args->flags, arg < first ? arg : first);
			refuse_repeat(arg, start, arg);
			set_option(demand, arg);
		}
	}
}

static Tddrm__V1__UeCapability *read_capability(const struct args *args)
{
	Tddrm__V1__UeCapability *limits = memory_message(&tddrm__v1__ue_capability__descriptor);
	const struct {
		const char *flag;
		uint32_t *field;
	} fields[] = {
		{"max-dl-slots", &limits->max_downlink_slots},
		{"max-ul-slots", &limits->max_uplink_slots},
		{"max-dl-codes", &limits->max_downlink_codes},
		{"max-ul-codes", &limits->max_uplink_codes},
		{"min-dl-sf", &limits->min_downlink_sf},
		{"min-ul-sf", &limits->min_uplink_sf},
	};
	bool given = false;

	for (size_t i = 0; i < sizeof(fields) / sizeof(*fields); i++) {
		given |= args_has(args, fields[i].flag);
		*fields[i].field = args_u32(args, fields[i].flag, 0);
	}
	return given ? limits : NULL;
}

static Tddrm__V1__Lifetime *read_lifetime(const struct args *args)
{
	if (!args_has(args, "duration")) {
		if (args_has(args, "start-frame") || args_has(args, "current-frame"))
			fail_usage("--start-frame and --current-frame need --duration");
		if (args_has(args, "ends-at"))
			fail_usage("--ends-at needs --duration");
		return NULL;
	}
	Tddrm__V1__Lifetime *lifetime = memory_message(&tddrm__v1__lifetime__descriptor);

	lifetime->duration_frames = args_u32(args, "duration", 0);
	if (args_has(args, "start-frame")) {
		lifetime->start_case = TDDRM__V1__LIFETIME__START_START_FRAME;
		lifetime->start_frame = args_u32(args, "start-frame", 0);
	}
	if (args_has(args, "current-frame")) {
		lifetime->now_case = TDDRM__V1__LIFETIME__NOW_CURRENT_FRAME;
		lifetime->current_frame = args_u32(args, "current-frame", 0);
	}
	return lifetime;
}

static Tddrm__V1__Priority *read_priority(const struct args *args)
{
	Tddrm__V1__Priority *priority = memory_message(&tddrm__v1__priority__descriptor);

	priority->level = (uint32_t)args_positive(args, "priority", RADIO_LOWEST_PRIORITY);
	priority->preempt = args_has(args, "preempt");
	priority->preemptable = args_has(args, "preemptable");
	if (!priority->level && (priority->preempt || priority->preemptable))
		fail_usage("--%s needs --priority", priority->preempt ? "preempt" : "preemptable");
	return priority->level ? priority : NULL;
}

Tddrm__V1__AllocateRequest *demand_read_request(const struct args *args)
{
	Tddrm__V1__AllocateRequest *request =
		memory_message(&tddrm__v1__allocate_request__descriptor);

	request->cell = arg_u32(&args->operands[0]);
	read_demands(args, request);
	args_list(args, "carrier", &request->carriers, &request->n_carriers);
	request->capability = read_capability(args);
	request->priority = read_priority(args);
	request->lifetime = read_lifetime(args);
	request->ends_at_ms = args_positive(args, "ends-at", UINT64_MAX);
	request->lease = args_positive(args, "lease", UINT64_MAX);
	request->if_revision = args_positive(args, "if-revision", UINT64_MAX);
	return request;
}

Tddrm__V1__AllocateRequest *demand_read_allocate(const struct args *args)
{
	Tddrm__V1__AllocateRequest *request = demand_read_request(args);

	request->ue = arg_ue(&args->operands[1]);
	if (request->n_demands == 0)
		fail_usage("a demand is missing: --bearer amr12.2, --dl 2xSF16 or --ul SF8, say");
	if (args_has(args, "mode"))
		request->mode =
			arg_enum(args_find(args, "mode"), &tddrm__v1__allocate_mode__descriptor);
	return request;
}
