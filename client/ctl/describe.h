/* The API's messages in an engineer's words. Strings belong to client/ctl/memory.h, and are safe
 * on a terminal. */
#ifndef CTL_DESCRIBE_H
#define CTL_DESCRIBE_H

#include "tddrm.pb-c.h"

#include <stdbool.h>
#include <stdio.h>

/* describe_enum(rule, value) gives "group-owner". */
#define describe_enum(type, value) describe_enum_of(&tddrm__v1__##type##__descriptor, (int)(value))
const char *describe_enum_of(const ProtobufCEnumDescriptor *type, int value);

const char *describe_direction(Tddrm__V1__Direction direction); /* "DL". */
const char *describe_channel_type(Tddrm__V1__ChannelType type); /* "S-CCPCH". */
const char *describe_midamble(uint32_t midamble);		/* "m(3)"; "m(*)" for 0. */
const char *describe_numbers(const uint32_t *numbers, size_t count);

/* "16/5", "16/5-8" or "16/5,16/7". */
const char *describe_code(const Tddrm__V1__Code *code);
const char *describe_codes(Tddrm__V1__Code *const *codes, size_t count);

bool describe_is_continuous(const Tddrm__V1__FramePattern *frames);

/* "m(3)", or "m(3) in 32 of 64 frames, m(5) in 32". */
const char *describe_common_midambles(Tddrm__V1__CommonMidamble *const *midambles, size_t count);

/* The K of the slots that set none. */
uint32_t describe_max_midambles(const Tddrm__V1__Cell *cell);

/* `1 "harbour"`, and "1.28 Mcps, K=8, cell parameter 19, 3 carriers". */
const char *describe_cell_name(const Tddrm__V1__Cell *cell);
const char *describe_cell(const Tddrm__V1__Cell *cell);

/* "cell", "carrier 1" or "carrier 1 slot 4"; and such with commas, or "none". */
const char *describe_lock(const Tddrm__V1__Lock *lock);
const char *describe_locks(Tddrm__V1__Lock *const *locks, size_t count);

/* "46/48 (96%)", and "23 links; codes in use: uplink 46/48 (96%), downlink ...". */
const char *describe_share(double used, double total);
const char *describe_usage(const Tddrm__V1__Usage *usage);

/* "250ms", "9.5s", "3m 20s", "2d 4h". */
const char *describe_milliseconds(uint64_t milliseconds);

/* "TS4 16/1-2 + TS5 16/1 @2:0:1", or "-" if the link has nothing in that direction. */
const char *describe_holding(const Tddrm__V1__Link *link, Tddrm__V1__Direction direction);

/* "carrier 1, UL TS1 8/1, DL TS4 16/1-2". */
const char *describe_placement(const Tddrm__V1__Link *link);

/* "3", "3 preempt", "9 preemptable", or "-" for none. */
const char *describe_priority(const Tddrm__V1__Priority *priority);

/* Prints a row for each set of codes that are alike, and a line about the whole. */
void describe_link(const Tddrm__V1__Link *link);

/* Prints the link, the links that it pre-empted, and its messages if it has any. A midamble that is
 * not confirmed gets a note on standard error. */
void describe_grant(const Tddrm__V1__AllocateResponse *grant, bool dry_run);

/* Prints each message's name, size and octets, and for a link a row for each slot of a CCTrCH. */
void describe_link_signalling(const Tddrm__V1__LinkSignalling *signalling);
void describe_cell_signalling(const Tddrm__V1__EncodeCellResponse *response);

/* Prints the links a cell to a line; `total` may be more than are named. */
void describe_link_refs(FILE *to, Tddrm__V1__LinkRef *const *links, size_t count, uint64_t total);

/* Prints "Released 2 links:" and the links, or what would be. Nothing if there are none. */
void describe_released(bool dry_run, Tddrm__V1__LinkRef *const *links, size_t count,
		       uint64_t total);

/* Prints "refused (rule): message", and then what describe_refusal_details does. */
void describe_refusal(FILE *to, const Tddrm__V1__Refusal *refusal);

/* Prints each slot's reason, and the links in the way. */
void describe_refusal_details(FILE *to, const Tddrm__V1__Refusal *refusal);

/* The rule, and the shortage if there is one: "no-capacity, fragmented". */
const char *describe_rule(Tddrm__V1__Rule rule, Tddrm__V1__Shortage shortage);

#endif
