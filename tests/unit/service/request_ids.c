#include "daemon/service/state/request_ids.h"

#include "proto/bounds.h"
#include "tddrm.pb-c.h"
#include "tests/unit/service/suite.h"

enum {
	IDS = 100000
};

/* Two requests in five have victims: the UEs from its id on. */
static size_t victim_count(uint64_t id)
{
	return id % 5 < 2 ? 1 + id % 3 : 0;
}

static bool is_remembered(const struct request_ids *ids, uint64_t id)
{
	const struct record_request *found = request_ids_find(ids, id % 7, id % 11, id);

	if (!found || found->revision != id * 3)
		return false;

	struct record_victims victims = request_ids_victims(ids, found);
	for (size_t i = 0; i < victims.count; i++) {
		if (victims.ues[i] != id + i)
			return false;
	}
	return victims.count == victim_count(id);
}

static bool add(struct request_ids *ids, uint64_t id, uint64_t now)
{
	struct record_request request = {.id = id,
					 .cell = id % 7,
					 .ue = id % 11,
					 .revision = id * 3,
					 .clock = (uint32_t)now};
	uint32_t ues[] = {id, id + 1, id + 2};

	return request_ids_add(ids, &request, (struct record_victims){victim_count(id), ues});
}

/* The clock's low 32 bits wrap on the way. */
START_TEST(ids_are_kept_for_the_window_and_no_longer)
{
	static uint64_t added[IDS]; /* 0: never, or taken back. */
	uint64_t now = UINT32_MAX - 100000;
	struct request_ids ids = {0};

	for (uint64_t id = 1; id < IDS - 1000;) {
		uint64_t last = ids.last;
		bool keep = pick(5);
		size_t live = 0;
		size_t wrong = 0;

		for (uint64_t end = id + pick(1000); id < end; id++) {
			wrong += !add(&ids, id, now);
			added[id] = keep ? now : 0;
		}
		if (!keep)
			request_ids_undo(&ids, last);
		now += pick(60) ? pick(1500) : REQUEST_WINDOW_MS;
		request_ids_expire(&ids, now);

		for (uint64_t old = 1; old <= id; old++) {
			bool due = added[old] && now - added[old] < REQUEST_WINDOW_MS;

			live += due;
			wrong += is_remembered(&ids, old) != due;
		}
		ck_assert_uint_eq(wrong, 0);
		ck_assert_uint_eq(request_ids_count(&ids), live);
	}
	request_ids_free(&ids);
}
END_TEST

START_TEST(an_id_belongs_to_its_cell_and_ue)
{
	struct request_ids ids = {0};

	ck_assert(add(&ids, 5, 0));
	ck_assert_ptr_nonnull(request_ids_find(&ids, 5, 5, 5));
	ck_assert_ptr_null(request_ids_find(&ids, 5, 6, 5));
	ck_assert_ptr_null(request_ids_find(&ids, 6, 5, 5));
	request_ids_free(&ids);
}
END_TEST

/* A later version knows more fields, all at their defaults in an older client's request. */
START_TEST(fingerprints_do_not_depend_on_fields_left_out)
{
	Tddrm__V1__ReleaseRequest release = TDDRM__V1__RELEASE_REQUEST__INIT;
	ProtobufCMessageDescriptor older = tddrm__v1__release_request__descriptor;

	release.cell = 1;
	release.ue = 2;
	release.request_id = 3;

	uint64_t fingerprint = request_fingerprint(&release.base);
	release.lease = 4;
	ck_assert_uint_ne(request_fingerprint(&release.base), fingerprint);

	older.n_fields = 5; /* Up to request_id. */
	release.base.descriptor = &older;
	ck_assert_uint_eq(request_fingerprint(&release.base), fingerprint);
}
END_TEST

/* Fingerprints are stored, and a retry may come after an upgrade. The first release gave this. */
START_TEST(a_fingerprint_is_that_of_the_first_release)
{
	Tddrm__V1__AllocateRequest allocate = TDDRM__V1__ALLOCATE_REQUEST__INIT;
	Tddrm__V1__Demand voice = TDDRM__V1__DEMAND__INIT;

	voice.bearer = "amr12.2";
	allocate.cell = 1;
	allocate.ue = 2;
	allocate.request_id = 3;
	allocate.n_demands = 1;
	allocate.demands = &(Tddrm__V1__Demand *){&voice};
	ck_assert_uint_eq(request_fingerprint(&allocate.base), UINT64_C(0x6ebf1227a6710654));
}
END_TEST

/* request_fingerprint reads each field by its type, and knows only some. */
static bool can_be_fingerprinted(const ProtobufCMessageDescriptor *type)
{
	for (unsigned i = 0; i < type->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &type->fields[i];

		switch (field->type) {
		case PROTOBUF_C_TYPE_MESSAGE:
			if (!can_be_fingerprinted(field->descriptor))
				return false;
			break;
		case PROTOBUF_C_TYPE_STRING:
		case PROTOBUF_C_TYPE_BYTES:
		case PROTOBUF_C_TYPE_SINT32:
		case PROTOBUF_C_TYPE_UINT64:
		case PROTOBUF_C_TYPE_DOUBLE:
		case PROTOBUF_C_TYPE_UINT32:
		case PROTOBUF_C_TYPE_BOOL:
		case PROTOBUF_C_TYPE_ENUM:
			break;
		default:
			return false;
		}
	}
	return true;
}

START_TEST(every_field_of_an_operation_is_fingerprinted)
{
	ck_assert(can_be_fingerprinted(&tddrm__v1__operation__descriptor));
}
END_TEST

TCase *request_ids_case(void)
{
	TCase *tests = tcase_create("request_ids");

	tcase_add_test(tests, ids_are_kept_for_the_window_and_no_longer);
	tcase_add_test(tests, an_id_belongs_to_its_cell_and_ue);
	tcase_add_test(tests, fingerprints_do_not_depend_on_fields_left_out);
	tcase_add_test(tests, a_fingerprint_is_that_of_the_first_release);
	tcase_add_test(tests, every_field_of_an_operation_is_fingerprinted);
	return tests;
}
