/* Finds what a command line names: cells by their names, carriers by their UARFCNs, and links. The
 * API takes only numbers, so the daemon is asked for them. */
#ifndef CTL_RESOLVE_H
#define CTL_RESOLVE_H

#include "client/ctl/args.h"
#include "tddrm.pb-c.h"

/* Rewrites the arguments so that the command sees only numbers. The cells are in the operands CELL
 * and TARGET, and in any flag whose value is CELLS. The carriers are in --carrier, and are those of
 * the last cell that is named, unless the command has `reads_uarfcns`. If there are only numbers
 * already, this makes no call. */
void resolve_arguments(struct args *args);

/* The id that an argument gives, or names among the cells of a plan. This makes no call. */
uint32_t resolve_cell_among(const struct arg *arg, Tddrm__V1__Cell *const *cells, size_t count);

/* Whether this value of --carrier is a UARFCN, and not a carrier's number. */
bool resolve_is_uarfcn(uint32_t carrier);

/* The number of the cell's carrier that has this UARFCN. A number is returned as it is. */
uint32_t resolve_carrier(const Tddrm__V1__Cell *cell, uint32_t carrier);

/* The configurations of those of the cells that exist, by rising id. */
Tddrm__V1__Cell **resolve_cells(uint32_t *ids, size_t id_count, size_t *count);

/* The one with this id among what resolve_cells gave, or NULL. */
const Tddrm__V1__Cell *resolve_find_cell(Tddrm__V1__Cell *const *cells, size_t count, uint32_t id);

/* The configuration of a cell. If there is no such cell, the daemon's refusal ends the program. */
const Tddrm__V1__Cell *resolve_existing_cell(uint32_t id);

/* A UE's link, with the time at which it ends. If there is none, that ends the program. */
const Tddrm__V1__Link *resolve_link(uint32_t cell, uint32_t ue);

#endif
