/* Any bytes as a database's journal, under a good checksum. It is refused as damaged or newer, or
 * else it can be served and changed, its timed links end when they are due, and a restart finds the
 * same state. */
#include "tests/fuzz/rig.h"

#include "db/record.h"

#include <string.h>

enum {
	MAX_CELLS = 4,

	/* The journal has the clock and the ends, so it chooses what falls due in this time. */
	WAIT_MS = 600,
};

/* Returns whether all the bytes are records. */
static bool rewrite(const uint8_t *data, size_t size, struct buffer *out)
{
	static struct record_reader reader;
	struct record record;

	reader.next = data;
	reader.left = size;
	reader.failed = false;
	while (record_read(&reader, &record))
		record_write(out, &record);
	return !reader.failed;
}

static bool are_records(const uint8_t *data, size_t size)
{
	struct buffer once = {0};
	struct buffer twice = {0};
	bool whole = rewrite(data, size, &once);

	FUZZ_REQUIRE(rewrite(once.data, once.size, &twice), "what was written cannot be read");
	fuzz_require_same_bytes(&once, &twice, "records, written again");
	buffer_free(&once);
	buffer_free(&twice);
	return whole;
}

static void use_cell(uint32_t id)
{
	Tddrm__V1__GetCellRequest get = TDDRM__V1__GET_CELL_REQUEST__INIT;
	Tddrm__V1__GetLayer1ViewRequest view = TDDRM__V1__GET_LAYER1_VIEW_REQUEST__INIT;
	Tddrm__V1__AllocateRequest allocate = TDDRM__V1__ALLOCATE_REQUEST__INIT;
	Tddrm__V1__ReleaseRequest release = TDDRM__V1__RELEASE_REQUEST__INIT;
	Tddrm__V1__Demand voice = TDDRM__V1__DEMAND__INIT;

	get.cell = view.cell = allocate.cell = release.cell = id;
	FUZZ_REQUIRE(rig_call(&get), "GetCell");
	for (view.slot = 0; view.slot < 7; view.slot++)
		FUZZ_REQUIRE(rig_call(&view), "GetLayer1View");

	voice.bearer = "amr12.2";
	allocate.ue = 1;
	allocate.request_id = 1;
	allocate.n_demands = 1;
	allocate.demands = &(Tddrm__V1__Demand *){&voice};
	rig_call(&allocate);
	release.ue = 2;
	FUZZ_REQUIRE(rig_call(&release), "Release");
}

static void use_service(void)
{
	const Tddrm__V1__ListCellsResponse *page =
		rig_call(&(Tddrm__V1__ListCellsRequest)TDDRM__V1__LIST_CELLS_REQUEST__INIT);

	FUZZ_REQUIRE(page, "ListCells");
	for (size_t i = 0; i < page->n_cells && i < MAX_CELLS; i++)
		use_cell(page->cells[i]->cell->id);
	rig_call(&(Tddrm__V1__CreateLeaseRequest)TDDRM__V1__CREATE_LEASE_REQUEST__INIT);
	FUZZ_REQUIRE(rig_call(&(Tddrm__V1__ListLeasesRequest)TDDRM__V1__LIST_LEASES_REQUEST__INIT),
		     "ListLeases");
}

/* Of the links that are on no lease, and that are not due by this time. */
static size_t count_lasting(const Tddrm__V1__ListLinksResponse *page, uint64_t time)
{
	size_t count = 0;

	for (size_t i = 0; i < page->n_links; i++) {
		const Tddrm__V1__Link *link = page->links[i];

		count += !link->lease && (!link->ends_at_ms || link->ends_at_ms > time);
	}
	return count;
}

static void let_links_end(void)
{
	const Tddrm__V1__ListLinksResponse *before = rig_links();

	rig_wait(WAIT_MS);

	const Tddrm__V1__ListLinksResponse *after = rig_links();
	FUZZ_REQUIRE(count_lasting(after, 0) >= count_lasting(before, rig_clock()),
		     "a link ended early");
	FUZZ_REQUIRE(count_lasting(after, 0) == count_lasting(after, rig_clock()),
		     "a link outlived its time");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char error[SERVICE_ERROR_SIZE];

	/* Most of what is not records fails in the same way, which is not worth a start. */
	if (size == 0 || (!are_records(data, size) && size % 16))
		return 0;

	rig_create(data, size);
	if (!rig_open(NULL, error)) {
		fuzz_require_printable(error);
		FUZZ_REQUIRE(strstr(error, "is damaged") || strstr(error, "by a newer tddrmd"),
			     error);
		return 0;
	}
	let_links_end();
	use_service();
	rig_restart();
	rig_close();
	return 0;
}
