/* Calls whose work is too long for one turn of the loop. One job takes one short step a turn. */
#ifndef SERVICE_JOBS_H
#define SERVICE_JOBS_H

#include "daemon/service/call.h"

struct job;

/* As a handler, but PENDING asks for another step. */
typedef enum outcome job_step(struct job *job, struct service *service);

/* The first member of a larger struct. */
struct job {
	struct call call;
	job_step *step;
	void (*clean_up)(struct job *job); /* May be NULL. Runs last, however the job ends. */
	struct arena arena;		   /* Lasts as long as the job. */
	TAILQ_ENTRY(job) next;
};

bool jobs_start(struct service *service);

/* A cleared struct of `size` bytes whose job is queued, or NULL. Its handler returns PENDING, or
 * else gives it to job_free. */
void *job_new(const struct call *call, size_t size, job_step *step);
void job_free(struct job *job);

/* Fails the jobs whose methods have all these flags. */
void jobs_abort(struct service *service, unsigned flags);

#endif
