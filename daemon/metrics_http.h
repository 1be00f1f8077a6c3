/* Serves /metrics over HTTP, without letting its clients use up the daemon's descriptors. */
#ifndef DAEMON_METRICS_HTTP_H
#define DAEMON_METRICS_HTTP_H

#include "daemon/listeners.h"
#include "util/buffer.h"

struct event_base;
struct metrics_http;

typedef void metrics_http_page(struct buffer *out, void *context);

/* Accepts on the listeners of kind LISTENER_METRICS, which must outlast it. A process may have one
 * at a time. NULL: out of memory. */
struct metrics_http *metrics_http_new(struct event_base *base, const struct listeners *listeners,
				      metrics_http_page *page, void *context);

/* NULL is allowed. */
void metrics_http_free(struct metrics_http *server);

#endif
