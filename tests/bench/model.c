#include "tests/bench/model.h"

#include <err.h>
#include <fcntl.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* A seat's word: these flags, and above them the number of calls that have left it. */
enum {
	SEAT_TAKEN = 1,
	SEAT_BUSY = 2,
	SEAT_NEXT_CALL = 4,
};

void model_open(struct model *model, const char *path, uint32_t cells, uint64_t seed)
{
	off_t size = (off_t)cells * MODEL_SEATS * (off_t)sizeof(uint32_t);
	int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	struct stat status;

	if (fd < 0 || fstat(fd, &status) != 0)
		err(1, "%s", path);
	if (status.st_size != 0 && status.st_size != size)
		errx(1, "%s is the model of another number of cells", path);
	if (ftruncate(fd, size) != 0)
		err(1, "%s", path);
	*model = (struct model){.cells = cells, .random = seed};
	model->seats = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, fd, 0);
	if (model->seats == MAP_FAILED)
		err(1, "%s", path);
	close(fd);
}

/* SplitMix64. */
static uint64_t next_random(struct model *model)
{
	uint64_t z = model->random += 0x9e3779b97f4a7c15;

	z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
	z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
	return z ^ (z >> 31);
}

/* Every call has a new UE, so that a lost release cannot hide behind the next arrival. */
static uint32_t ue_of(const struct model *model, uint32_t seat)
{
	return model->seats[seat] / SEAT_NEXT_CALL * MODEL_SEATS + seat % MODEL_SEATS + 1;
}

/* An empty seat fills with probability p and a taken one empties with 1 - p, which holds the
 * cells at p full. A call lasts for about twice as many moves as there are calls. */
struct move model_pick(struct model *model, bool arrivals_only)
{
	for (;;) {
		uint64_t random = next_random(model);
		uint32_t seat = (random >> 32) * (model->cells * MODEL_SEATS) >> 32;
		bool arrives = arrivals_only || (uint32_t)random % 100 < MODEL_PERCENT_FULL;

		if ((model->seats[seat] & (SEAT_TAKEN | SEAT_BUSY)) != (arrives ? 0 : SEAT_TAKEN))
			continue;
		model->seats[seat] |= SEAT_BUSY;
		return (struct move){seat, seat / MODEL_SEATS + 1, ue_of(model, seat), arrives};
	}
}

void model_settle(struct model *model, const struct move *move, bool done)
{
	uint32_t *word = &model->seats[move->seat];

	*word -= SEAT_BUSY;
	if (done)
		*word += move->arrives ? SEAT_TAKEN : SEAT_NEXT_CALL - SEAT_TAKEN;
}

uint64_t model_links(const struct model *model)
{
	uint64_t links = 0;

	for (uint32_t seat = 0; seat < model->cells * MODEL_SEATS; seat++)
		links += model->seats[seat] & SEAT_TAKEN;
	return links;
}

static void settle_as(struct model *model, uint32_t seat, bool held)
{
	struct move move = {.seat = seat, .arrives = !(model->seats[seat] & SEAT_TAKEN)};

	if (model->seats[seat] & SEAT_BUSY)
		model_settle(model, &move, move.arrives == held);
}

bool model_admits(struct model *model, uint32_t cell, uint32_t ue)
{
	if (cell == 0 || cell > model->cells || ue == 0)
		return false;

	uint32_t seat = (cell - 1) * MODEL_SEATS + (ue - 1) % MODEL_SEATS;

	if (ue_of(model, seat) != ue)
		return false;
	settle_as(model, seat, true);
	return model->seats[seat] & SEAT_TAKEN;
}

void model_settle_unseen(struct model *model)
{
	for (uint32_t seat = 0; seat < model->cells * MODEL_SEATS; seat++)
		settle_as(model, seat, false);
}
