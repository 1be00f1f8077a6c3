/* The range and the default of each number. A range is that of the ASN.1 type, unless a comment
 * says otherwise. */
#include "signalling/parameters.h"

#define TFC(name) #name, offsetof(struct tfc_parameters, name)
#define CCTRCH(name) #name, offsetof(struct cctrch_parameters, name)
#define LINK(name) #name, offsetof(struct link_parameters, name)
#define CELL(name) #name, offsetof(struct cell_parameters, name)
#define HSDPA(name) #name, offsetof(struct hsdpa_parameters, name)
#define DERIVED PARAMETER_DERIVED

/* clang-format off */
const struct parameter_info tfc_parameter_info[] = {
	{TFC(ctfc),                         0, NBAP_MAX_CTFC, 0},
	{TFC(gain_factor),                  0,        15, DERIVED}, /* The gain is computed. */
	{TFC(reference),                    0,         3,       0},
	{0},
};

const struct parameter_info cctrch_parameter_info[] = {
	{CCTRCH(id),                        0,        15, DERIVED}, /* Its position. RRC ends at 7. */
	{CCTRCH(tfci_bits),                 4,        32,      16}, /* Only 4, 8, 16 and 32. */
	{CCTRCH(puncturing_limit),          0,        15,      15},
	{CCTRCH(ss_tpc_symbols),            1,         2,       1}, /* With 0, layer 1 would differ. */
	{CCTRCH(tpc_cctrch_id),             0,        15, DERIVED}, /* The first uplink CCTrCH's. */
	{CCTRCH(rrc_target_sir),            0,        62,      20},
	{CCTRCH(first_dpch_id),             0,       239, DERIVED}, /* After the previous CCTrCH's. */
	{CCTRCH(nbap_sir_target),         -82,       173,      60},
	{CCTRCH(tpc_step_db),               1,         3,       1},
	{0},
};

/* A context id has 20 bits, but the value with all of them set is reserved. */
const struct parameter_info link_parameter_info[] = {
	{LINK(frame_offset),                0,       255,       0},
	{LINK(start_cfn),                   0,       255,       0},
	{LINK(rrc_transaction_id),          0,         3,       0},
	{LINK(nbap_transaction_id),         0,     32767,       1},
	{LINK(crnc_context_id),             0,   1048574, DERIVED}, /* The UE. */
	{LINK(rl_id),                       0,        31,       0},
	{LINK(c_id),                        0,     65535, DERIVED}, /* The cell's id. */
	{LINK(special_burst_scheduling),    1,       256,       8},
	{LINK(initial_dl_power),         -350,       150,       0},
	{LINK(max_dl_power),             -350,       150,     150},
	{LINK(min_dl_power),             -350,       150,    -350},
	{LINK(ul_sync_step),                1,         8,       1},
	{LINK(ul_sync_frequency),           1,         8,       1},
	{LINK(node_b_context_id),           0,   1048574,      77},
	{0},
};

const struct parameter_info cell_parameter_info[] = {
	{CELL(nbap_transaction_id),         0,     32767,       1},
	{CELL(local_cell_id),               0, 268435455, DERIVED}, /* The cell's id. */
	{CELL(c_id),                        0,     65535, DERIVED}, /* The cell's id. */
	{CELL(configuration_generation_id), 0,       255,       1},
	{CELL(max_transmission_power),      0,       500,     400},
	{CELL(n_insync_ind),                1,       256,       1},
	{CELL(n_outsync_ind),               1,       256,      20},
	{CELL(t_rlfailure),                 0,       255,      50},
	{CELL(pccpch_id),                   0,       255,       1},
	{CELL(pccpch_power),             -150,       400,     300},
	{CELL(dwpch_id),                    0,       255,       0},
	{CELL(dwpch_power),              -150,       400,     300},
	{CELL(sch_id),                      0,       255,       0},
	{CELL(sch_power),                -350,       150,       0},
	{0},
};

const struct parameter_info hsdpa_parameter_info[] = {
	{HSDPA(nbap_transaction_id),         0,    32767,       1},
	{HSDPA(c_id),                        0,    65535, DERIVED}, /* The cell's id. */
	{HSDPA(configuration_generation_id), 0,      255,       1},
	{HSDPA(sfn),                         0,     4095, DERIVED}, /* None is sent. */
	{HSDPA(total_power),                 0,      500, DERIVED}, /* None is sent. */
	{HSDPA(hs_scch_max_power),        -350,      150,       0},
	{0},
};
/* clang-format on */
