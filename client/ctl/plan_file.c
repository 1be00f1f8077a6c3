#include "client/ctl/plan_file.h"

#include "client/ctl/fail.h"
#include "proto/convert/convert.h"

#include <stdlib.h>

static struct plan the_plan;

static void free_plan(void)
{
	plan_free(&the_plan);
}

struct cell *plan_file_cell(const struct plan *plan, size_t index)
{
	struct refusal refusal;
	struct cell *cell;
	enum radio_result result = convert_cell(plan->request->cells[index], &cell, &refusal);

	if (result == RADIO_NO_MEMORY)
		fail_no_memory();
	if (result == RADIO_REFUSED)
		fail_refused((Tddrm__V1__Rule)refusal.rule, "%s:%u: %s", plan->name,
			     plan_line(plan, index, refusal.field), refusal.message);
	return cell;
}

const struct plan *plan_file_read(const char *path)
{
	char error[PLAN_ERROR_SIZE];

	if (!plan_read(&the_plan, path, error))
		fail("%s", error);
	atexit(free_plan);
	for (size_t i = 0; i < the_plan.request->n_cells; i++)
		cell_free(plan_file_cell(&the_plan, i));
	return &the_plan;
}
