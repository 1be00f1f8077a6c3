/* The metrics' HTTP server is libevent's evhttp, with a limit on connections added.
 *
 * evhttp has no such limit, and reports the end of a connection only if that has sent a request. So
 * we count the connections that are not known to have ended. When there are too many, evhttp is
 * freed, which closes them all, and is made again after a pause. The listening sockets stay open
 * meanwhile. */
#include "daemon/metrics_http.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>

enum {
	MAX_CONNECTIONS = 64,
	MAX_HEADER_BYTES = 8 << 10,
	MAX_UNREAD_BYTES = 2 * MAX_HEADER_BYTES,
	TIMEOUT_SECONDS = 10,
	PAUSE_MICROSECONDS = 100000,
};

struct metrics_http {
	const struct listeners *listeners;
	metrics_http_page *page;
	void *context;
	struct event *restart;
	struct evhttp *http;
	struct evconnlistener *acceptors[LISTENERS_MAX]; /* evhttp owns them. */
	size_t acceptor_count;
	unsigned connections;
};

/* An acceptor's error callback is given evhttp's pointer, not ours. */
static struct metrics_http *the_server;

static void pause_then_restart(struct metrics_http *server)
{
	for (size_t i = 0; i < server->acceptor_count; i++)
		evconnlistener_disable(server->acceptors[i]);
	event_add(server->restart, &(struct timeval){.tv_usec = PAUSE_MICROSECONDS});
}

/* The usual cause is a lack of descriptors, and accepting again at once would spin. */
static void on_accept_error(struct evconnlistener *acceptor, void *http)
{
	(void)acceptor;
	(void)http;
	pause_then_restart(the_server);
}

static struct bufferevent *on_connection(struct event_base *base, void *context)
{
	struct metrics_http *server = context;
	struct bufferevent *stream = bufferevent_socket_new(base, -1, BEV_OPT_CLOSE_ON_FREE);

	if (++server->connections > MAX_CONNECTIONS)
		pause_then_restart(server);
	if (stream)
		bufferevent_setwatermark(stream, EV_READ, 0, MAX_UNREAD_BYTES);
	return stream;
}

static void on_close(struct evhttp_connection *connection, void *context)
{
	struct metrics_http *server = context;

	(void)connection;
	server->connections--;
}

static void send_page(struct metrics_http *server, struct evhttp_request *request)
{
	struct buffer page = {0};

	server->page(&page, server->context);
	if (page.failed ||
	    evbuffer_add(evhttp_request_get_output_buffer(request), page.data, page.size) != 0 ||
	    evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			      "text/plain; version=0.0.4; charset=utf-8") != 0)
		evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
	else
		evhttp_send_reply(request, HTTP_OK, "OK", NULL);
	buffer_free(&page);
}

static void on_request(struct evhttp_request *request, void *context)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));

	evhttp_connection_set_closecb(evhttp_request_get_connection(request), on_close, context);
	if (path && strcmp(path, "/metrics") == 0)
		send_page(context, request);
	else
		evhttp_send_error(request, HTTP_NOTFOUND, "Not Found: try /metrics");
}

static bool accept_on(struct metrics_http *server, struct event_base *base, int fd)
{
	struct evconnlistener *acceptor =
		evconnlistener_new(base, NULL, NULL, LEV_OPT_CLOSE_ON_EXEC, 0, fd);

	if (!acceptor)
		return false;
	if (!evhttp_bind_listener(server->http, acceptor)) {
		evconnlistener_free(acceptor);
		return false;
	}
	evconnlistener_set_error_cb(acceptor, on_accept_error);
	server->acceptors[server->acceptor_count++] = acceptor;
	return true;
}

static bool start(struct metrics_http *server)
{
	struct event_base *base = event_get_base(server->restart);

	server->http = evhttp_new(base);
	if (!server->http)
		return false;
	evhttp_set_allowed_methods(server->http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(server->http, MAX_HEADER_BYTES);
	evhttp_set_max_body_size(server->http, 0);
	evhttp_set_timeout(server->http, TIMEOUT_SECONDS);
	evhttp_set_bevcb(server->http, on_connection, server);
	evhttp_set_gencb(server->http, on_request, server);
	for (size_t i = 0; i < server->listeners->count; i++) {
		const struct listener *listener = &server->listeners->items[i];

		if (listener->kind == LISTENER_METRICS && !accept_on(server, base, listener->fd))
			return false;
	}
	return true;
}

static void stop(struct metrics_http *server)
{
	if (server->http)
		evhttp_free(server->http);
	server->http = NULL;
	server->acceptor_count = 0;
	server->connections = 0;
}

static void on_restart(evutil_socket_t fd, short what, void *context)
{
	(void)fd;
	(void)what;
	stop(context);
	if (!start(context))
		pause_then_restart(context);
}

struct metrics_http *metrics_http_new(struct event_base *base, const struct listeners *listeners,
				      metrics_http_page *page, void *context)
{
	struct metrics_http *server = calloc(1, sizeof(*server));

	if (!server)
		return NULL;
	server->listeners = listeners;
	server->page = page;
	server->context = context;
	server->restart = evtimer_new(base, on_restart, server);
	if (!server->restart || !start(server)) {
		metrics_http_free(server);
		return NULL;
	}
	the_server = server;
	return server;
}

void metrics_http_free(struct metrics_http *server)
{
	if (!server)
		return;
	stop(server);
	if (server->restart)
		event_free(server->restart);
	the_server = NULL;
	free(server);
}
