/* Calls whose work is too long for one loop iteration. The jobs take turns: in each iteration the
 * first takes one short step, and goes to the back of the queue. Other calls are served in between,
 * so a job is not atomic, and only the step that fails is undone. */
#ifndef DAEMON_SERVICE_JOBS_H
#define DAEMON_SERVICE_JOBS_H

#include "daemon/service/call.h"

struct job;

/* As a handler, but PENDING asks for another step. */
typedef enum outcome job_step(struct job *job, struct service *service);

/* It is the first member of a larger struct, which holds the job's progress. */
struct job {
	struct call call;
	job_step *step;
	void (*clean_up)(struct job *job); /* May be NULL. Runs last, however the job ends. */
	struct arena arena;		   /* Lasts as long as the job. */
	TAILQ_ENTRY(job) next;
};

bool jobs_start(struct service *service);

/* Allocates that struct, of `size` bytes and cleared, and queues its job. NULL: out of memory. The
 * handler must then return PENDING, or else give the job to job_free. */
void *job_new(const struct call *call, size_t size, job_step *step);
void job_free(struct job *job);

/* Fails the jobs whose methods have all these flags. */
void jobs_abort(struct service *service, unsigned flags);

#endif
