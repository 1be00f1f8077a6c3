/* Describes a link. It has a channel for each code, in the order of the slots, and neighbouring
 * channels that are alike are shown together, as in "16/5-8". */
#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "proto/format/notation.h"

#include <inttypes.h>
#include <string.h>

static void add_note(struct buffer *notes, bool applies, const char *note)
{
	if (applies)
		buffer_printf(notes, "%s%s", notes->size > 0 ? ", " : "", note);
}

/* How a channel differs from a plain DPCH. */
static const char *channel_notes(const Tddrm__V1__Channel *channel)
{
	struct buffer notes = {0};

	add_note(&notes, channel->type != TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_DPCH,
		 describe_channel_type(channel->type));
	add_note(&notes, channel->midamble_signalling, "midamble signalling");
	add_note(&notes, !describe_is_continuous(channel->frames),
		 memory_format("frames %s", notation_frames(channel->frames).text));
	add_note(&notes, channel->burst_type > 1, memory_format("burst %u", channel->burst_type));
	add_note(&notes, channel->beamforming, "beamformed");
	add_note(&notes, channel->closed_loop_diversity, "closed loop");
	add_note(&notes, channel->sole_occupant, "sole occupant");
	add_note(&notes, channel->power_offset_db != 0,
		 memory_format("%+g dB", channel->power_offset_db));
	add_note(&notes, channel->tfci == TDDRM__V1__TFCI_USE__TFCI_USE_NONE, "no TFCI");
	add_note(&notes, channel->tfci == TDDRM__V1__TFCI_USE__TFCI_USE_EVERY_SLOT, "TFCI");
	return memory_take_text(&notes);
}

static bool same_time(const Tddrm__V1__Channel *a, const Tddrm__V1__Channel *b)
{
	return a->slot == b->slot &&
	       strcmp(notation_frames(a->frames).text, notation_frames(b->frames).text) == 0;
}

static bool same_row(const Tddrm__V1__Channel *a, const Tddrm__V1__Channel *b)
{
	return same_time(a, b) && a->midamble == b->midamble &&
	       strcmp(channel_notes(a), channel_notes(b)) == 0;
}

/* Describes the codes of channel `*next` and of those after it that are alike, and moves `*next`
 * past them. */
static const char *take_codes(const Tddrm__V1__Link *link, size_t *next,
			      bool (*alike)(const Tddrm__V1__Channel *, const Tddrm__V1__Channel *))
{
	const Tddrm__V1__Channel *first = link->channels[*next];
	Tddrm__V1__Code **codes = memory_array(link->n_channels - *next, sizeof(*codes));
	size_t count = 0;

	for (; *next < link->n_channels && alike(first, link->channels[*next]); ++*next)
		if (link->channels[*next]->code)
			codes[count++] = link->channels[*next]->code;
	return describe_codes(codes, count);
}

const char *describe_holding(const Tddrm__V1__Link *link, Tddrm__V1__Direction direction)
{
	struct buffer text = {0};

	for (size_t next = 0; next < link->n_channels;) {
		const Tddrm__V1__Channel *first = link->channels[next];
		const char *codes = take_codes(link, &next, same_time);

		if (first->direction != direction)
			continue;
		buffer_printf(&text, "%sTS%u %s", text.size > 0 ? " + " : "", first->slot, codes);
		if (!describe_is_continuous(first->frames))
			buffer_printf(&text, " @%s", notation_frames(first->frames).text);
	}
	return text.size > 0 || text.failed ? memory_take_text(&text) : "-";
}

const char *describe_placement(const Tddrm__V1__Link *link)
{
	const char *uplink = describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_UPLINK);
	const char *downlink = describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK);
	uint32_t carrier = link->n_channels > 0 ? link->channels[0]->carrier : 0;
	struct buffer text = {0};

	add_note(&text, carrier != 0, memory_format("carrier %u", carrier));
	add_note(&text, *uplink != '-', memory_format("UL %s", uplink));
	add_note(&text, *downlink != '-', memory_format("DL %s", downlink));
	return memory_take_text(&text);
}

const char *describe_priority(const Tddrm__V1__Priority *priority)
{
	if (!priority || !priority->level)
		return "-";
	return memory_format("%u%s%s", priority->level, priority->preempt ? " preempt" : "",
			     priority->preemptable ? " preemptable" : "");
}

static void print_capability(const Tddrm__V1__UeCapability *limits)
{
	const struct {
		const char *flag;
		uint32_t value;
	} fields[] = {
		{"max-dl-slots", limits->max_downlink_slots},
		{"max-ul-slots", limits->max_uplink_slots},
		{"max-dl-codes", limits->max_downlink_codes},
		{"max-ul-codes", limits->max_uplink_codes},
		{"min-dl-sf", limits->min_downlink_sf},
		{"min-ul-sf", limits->min_uplink_sf},
	};
	struct buffer text = {0};

	for (size_t i = 0; i < sizeof(fields) / sizeof(*fields); i++)
		add_note(&text, fields[i].value != 0,
			 memory_format("%s %u", fields[i].flag, fields[i].value));
	if (text.size > 0)
		printf("capability: %s\n", memory_take_text(&text));
}

static void print_summary(const Tddrm__V1__Link *link)
{
	struct buffer text = {0};

	buffer_printf(&text, "cell %u", link->cell);
	if (link->n_channels > 0)
		buffer_printf(&text, ", carrier %u", link->channels[0]->carrier);
	if (link->revision)
		buffer_printf(&text, ", revision %" PRIu64, link->revision);
	if (link->lease)
		buffer_printf(&text, ", lease %" PRIu64, link->lease);
	buffer_printf(&text, "; gross kbit/s: UL %.9g, DL %.9g", link->uplink_bit_rate / 1000.0,
		      link->downlink_bit_rate / 1000.0);
	puts(output_paint(stdout, STYLE_DIM, memory_take_text(&text)));

	if (link->priority)
		printf("priority: %s\n", describe_priority(link->priority));
	if (link->capability)
		print_capability(link->capability);
	if (link->lifetime && link->lifetime->duration_frames) {
		printf("lifetime: %s", output_count(link->lifetime->duration_frames, "frame"));
		if (link->lifetime->start_case == TDDRM__V1__LIFETIME__START_START_FRAME)
			printf(" from SFN %u", link->lifetime->start_frame);
		putchar('\n');
	}
}

void describe_link(const Tddrm__V1__Link *link)
{
	struct table table = {0};

	for (size_t next = 0; next < link->n_channels;) {
		const Tddrm__V1__Channel *first = link->channels[next];
		const char *codes = take_codes(link, &next, same_row);

		table_add(&table, "UE %u\t%s\tTS%u\t%s\t%s\t%s\t%s", link->ue,
			  describe_direction(first->direction), first->slot, codes,
			  describe_midamble(first->midamble),
			  describe_enum(midamble_scheme, first->scheme), channel_notes(first));
	}
	table_print(&table);
	print_summary(link);
}

static void note_unconfirmed_midamble(const Tddrm__V1__Link *link)
{
	for (size_t i = 0; i < link->n_channels; i++) {
		if (link->channels[i]->midamble_unconfirmed) {
			output_note("note: the midamble table of TS%u is not confirmed against the "
				    "standard",
				    link->channels[i]->slot);
			return;
		}
	}
}

void describe_grant(const Tddrm__V1__AllocateResponse *grant, bool dry_run)
{
	size_t victims = grant->n_preempted_links;

	if (grant->link)
		describe_link(grant->link);
	if (victims > 0) {
		printf("%s %s:\n", dry_run ? "Would pre-empt" : "Pre-empted",
		       output_count(victims, "link"));
		describe_link_refs(stdout, grant->preempted_links, victims, victims);
	}
	if (grant->signalling)
		describe_link_signalling(grant->signalling);
	if (dry_run)
		puts("Dry run: nothing changed.");
	if (grant->link)
		note_unconfirmed_midamble(grant->link);
}
