/* Writes the page that Prometheus scrapes. Only the calls' and commits' histograms are kept here.
 * All other figures are asked of the service, the gRPC server and the kernel at each scrape. */
#include "daemon/metrics.h"

#include "daemon/service/service.h"
#include "proto/format/notation.h"
#include "util/log.h"

#include <assert.h>
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* The histograms' upper bounds. 5 ms, the sub-frame, is one of them, so that the share of calls
 * that are answered within it can be read exactly. */
static const uint32_t bucket_microseconds[] = {
	50,    100,   250,    500,    1000,   2500,    5000,	10000,
	25000, 50000, 100000, 250000, 500000, 1000000, 5000000,
};
static_assert(COUNT(bucket_microseconds) == METRICS_BUCKETS, "each bucket has a bound");

static const Tddrm__V1__Cause release_causes[] = {
	TDDRM__V1__CAUSE__CAUSE_RELEASE,       TDDRM__V1__CAUSE__CAUSE_LEASE_EXPIRED,
	TDDRM__V1__CAUSE__CAUSE_LEASE_REVOKED, TDDRM__V1__CAUSE__CAUSE_LIFETIME_ENDED,
	TDDRM__V1__CAUSE__CAUSE_FORCED,	       TDDRM__V1__CAUSE__CAUSE_PREEMPTED,
};

static void observe(struct histogram *histogram, uint64_t nanoseconds)
{
	size_t bucket = 0;

	while (bucket < METRICS_BUCKETS && nanoseconds > bucket_microseconds[bucket] * 1000ULL)
		bucket++;
	histogram->counts[bucket]++;
	histogram->nanoseconds += nanoseconds;
}

void metrics_observe_call(struct metrics *metrics, size_t method, enum rpc_status status,
			  uint64_t nanoseconds)
{
	assert(method < METRICS_METHODS && (int)status < RPC_STATUS_COUNT);
	metrics->methods[method].statuses[status]++;
	observe(&metrics->methods[method].latency, nanoseconds);
}

void metrics_observe_commit(struct metrics *metrics, uint64_t nanoseconds)
{
	observe(&metrics->commits, nanoseconds);
}

static void describe(struct buffer *out, const char *name, const char *type, const char *help)
{
	buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void write_single(struct buffer *out, const char *name, const char *type, uint64_t value,
			 const char *help)
{
	describe(out, name, type, help);
	buffer_printf(out, "%s %" PRIu64 "\n", name, value);
}

static void gauge(struct buffer *out, const char *name, uint64_t value, const char *help)
{
	write_single(out, name, "gauge", value, help);
}

static void counter(struct buffer *out, const char *name, uint64_t value, const char *help)
{
	write_single(out, name, "counter", value, help);
}

static void by_direction(struct buffer *out, const char *name, double downlink, double uplink,
			 const char *help)
{
	describe(out, name, "gauge", help);
	buffer_printf(out, "%s{direction=\"downlink\"} %.17g\n", name, downlink);
	buffer_printf(out, "%s{direction=\"uplink\"} %.17g\n", name, uplink);
}

/* `labels` is empty, or such as a="b". */
static void write_histogram(struct buffer *out, const char *name, const char *labels,
			    const struct histogram *histogram)
{
	const char *comma = labels[0] ? "," : "";
	const char *before = labels[0] ? "{" : "";
	const char *after = labels[0] ? "}" : "";
	uint64_t count = 0;

	for (size_t i = 0; i <= METRICS_BUCKETS; i++) {
		char bound[16] = "+Inf";

		if (i < METRICS_BUCKETS)
			snprintf(bound, sizeof(bound), "%g", bucket_microseconds[i] / 1e6);
		count += histogram->counts[i];
		buffer_printf(out, "%s_bucket{%s%sle=\"%s\"} %" PRIu64 "\n", name, labels, comma,
			      bound, count);
	}
	buffer_printf(out, "%s_sum%s%s%s %.9f\n", name, before, labels, after,
		      (double)histogram->nanoseconds / 1e9);
	buffer_printf(out, "%s_count%s%s%s %" PRIu64 "\n", name, before, labels, after, count);
}

static void write_state(struct buffer *out, const struct service_stats *stats)
{
	gauge(out, "tddrm_cells", stats->cells, "Cells.");
	gauge(out, "tddrm_locked_cells", stats->locked_cells, "Cells with a lock of any scope.");
	gauge(out, "tddrm_links", stats->links, "Links.");
	gauge(out, "tddrm_leases", stats->leases, "Leases.");
	gauge(out, "tddrm_watchers", stats->watchers, "Open Watch streams.");
	gauge(out, "tddrm_request_ids", stats->request_ids, "Request ids being remembered.");
	gauge(out, "tddrm_max_request_ids", stats->max_request_ids, "The limit on request ids.");
	gauge(out, "tddrm_revision", stats->revision, "The revision of the latest change.");
	by_direction(out, "tddrm_codes_used", stats->downlink.used, stats->uplink.used,
		     "Code space in use, in SF16 codes of one slot and every frame.");
	by_direction(out, "tddrm_codes_capacity", stats->downlink.total, stats->uplink.total,
		     "All code space, in SF16 codes of one slot and every frame.");
}

static void write_decisions(struct buffer *out, const struct service_stats *stats)
{
	const ProtobufCEnumDescriptor *rules = &tddrm__v1__rule__descriptor;

	counter(out, "tddrm_grants_total", stats->grants, "Committed grants.");
	describe(out, "tddrm_releases_total", "counter", "Whole links released, by cause.");
	for (size_t i = 0; i < COUNT(release_causes); i++)
		buffer_printf(out, "tddrm_releases_total{cause=\"%s\"} %" PRIu64 "\n",
			      notation_enum(&tddrm__v1__cause__descriptor, release_causes[i]).text,
			      stats->releases[release_causes[i]]);
	describe(out, "tddrm_refusals_total", "counter", "Refusals, by rule.");
	for (unsigned i = 0; i < rules->n_values; i++) {
		int rule = rules->values[i].value;

		if (rule > 0 && rule < SERVICE_RULES)
			buffer_printf(out, "tddrm_refusals_total{rule=\"%s\"} %" PRIu64 "\n",
				      notation_enum(rules, rule).text, stats->refusals[rule]);
	}
}

static void write_storage(struct buffer *out, const struct service_stats *stats,
			  const struct histogram *commits)
{
	const char *name = "tddrm_commit_duration_seconds";

	gauge(out, "tddrm_storage_ok", stats->storage_ok,
	      "0 while storage fails or a commit is overdue.");
	counter(out, "tddrm_commits_total", stats->commits, "Group commits.");
	counter(out, "tddrm_failed_commits_total", stats->failed_commits, "Commits that failed.");
	describe(out, name, "histogram", "Time to write and sync one group of changes.");
	write_histogram(out, name, "", commits);
}

static void write_role(struct buffer *out, const struct service_stats *stats)
{
	const char *name = "tddrm_standby_lag_seconds";

	gauge(out, "tddrm_active", stats->active, "0 on a standby, and otherwise 1.");
	counter(out, "tddrm_takeovers_total", stats->takeovers,
		"Times that this daemon became the active one of a standby group.");
	gauge(out, "tddrm_standby_lag_entries", stats->lag_entries,
	      "Entries of the journal that a standby knows that it lacks.");
	describe(out, name, "gauge",
		 "How long ago etcd last showed a standby nothing that it now lacks.");
	buffer_printf(out, "%s %.3f\n", name, (double)stats->lag_ms / 1000);
}

static bool was_called(const struct histogram *latency)
{
	static const struct histogram none;

	return memcmp(latency, &none, sizeof(none)) != 0;
}

/* A method or a status appears once it has been seen. */
static void write_calls(struct buffer *out, const struct metrics *metrics,
			const struct rpc_server *server)
{
	const char *name = "tddrm_request_duration_seconds";
	size_t count = rpc_server_method_count(server);
	char labels[160];

	assert(count <= METRICS_METHODS);
	describe(out, "tddrm_requests_total", "counter", "Calls ended, by method and gRPC status.");
	for (size_t i = 0; i < count; i++)
		for (int status = 0; status < RPC_STATUS_COUNT; status++)
			if (metrics->methods[i].statuses[status])
				buffer_printf(
					out,
					"tddrm_requests_total{method=\"%s\",code=\"%s\"} %" PRIu64
					"\n",
					rpc_server_method_path(server, i),
					framing_status_name(status),
					metrics->methods[i].statuses[status]);

	describe(out, name, "histogram", "From a call's first header to its answer.");
	for (size_t i = 0; i < count; i++) {
		snprintf(labels, sizeof(labels), "method=\"%s\"",
			 rpc_server_method_path(server, i));
		if (was_called(&metrics->methods[i].latency))
			write_histogram(out, name, labels, &metrics->methods[i].latency);
	}
}

static void write_connections(struct buffer *out, const struct rpc_server *server)
{
	struct rpc_stats stats;

	rpc_server_get_stats(server, &stats);
	gauge(out, "tddrm_connections", stats.connections, "Open gRPC connections.");
	gauge(out, "tddrm_requests_in_flight", stats.calls, "Calls in progress.");
	gauge(out, "tddrm_buffer_bytes", stats.buffer_bytes, "Requests and replies being held.");
	counter(out, "tddrm_accepted_connections_total", stats.accepted_connections,
		"Connections accepted.");
	counter(out, "tddrm_refused_connections_total", stats.refused_connections,
		"Connections turned away at a limit.");
	counter(out, "tddrm_dropped_connections_total", stats.dropped_connections,
		"Connections closed for breaking the protocol, stalling or holding too much.");
	counter(out, "tddrm_failed_handshakes_total", stats.failed_handshakes,
		"TLS handshakes that failed.");
	counter(out, "tddrm_denied_requests_total", stats.denied_calls,
		"Administrative calls by those who may not make them.");
	counter(out, "tddrm_received_bytes_total", stats.received_bytes, "Bytes from clients.");
	counter(out, "tddrm_sent_bytes_total", stats.sent_bytes, "Bytes to clients.");
}

static void write_certificates(struct buffer *out, const struct rpc_server *server)
{
	const char *name = "tddrm_certificate_expiry_timestamp_seconds";
	const struct transport_tls_review *review =
		rpc_settings_tls_review(rpc_server_settings(server));

	if (!review)
		return;
	describe(out, name, "gauge",
		 "When the first certificate of a TLS file expires, in seconds since 1970.");
	buffer_printf(out, "%s{file=\"certificate\"} %" PRId64 "\n", name,
		      review->certificate.expiry);
	buffer_printf(out, "%s{file=\"client_ca\"} %" PRId64 "\n", name, review->ca.expiry);
}

/* The figures from /proc are left out when it cannot be read, as when descriptors run out. */
static void write_resident_memory(struct buffer *out)
{
	int fd = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
	char text[128] = "";
	const char *second;

	if (fd < 0)
		return;
	if (read(fd, text, sizeof(text) - 1) > 0 && (second = strchr(text, ' ')))
		gauge(out, "process_resident_memory_bytes",
		      strtoull(second, NULL, 10) * sysconf(_SC_PAGESIZE), "Resident memory.");
	close(fd);
}

static void write_descriptors(struct buffer *out)
{
	DIR *folder = opendir("/proc/self/fd");
	struct rlimit limit;
	uint64_t count = 0;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
		gauge(out, "process_max_fds", limit.rlim_cur, "The limit on file descriptors.");
	if (!folder)
		return;
	for (const struct dirent *entry; (entry = readdir(folder));)
		count += entry->d_name[0] != '.';
	closedir(folder);
	/* One of them was the folder's own. */
	gauge(out, "process_open_fds", count - 1, "Open file descriptors.");
}

static void write_process(struct buffer *out, const struct metrics *metrics)
{
	struct timespec cpu = {0};

	describe(out, "tddrm_build_info", "gauge", "Always 1; the label is the version.");
	buffer_printf(out, "tddrm_build_info{version=\"%s\"} 1\n", PACKAGE_VERSION);
	gauge(out, "tddrm_config_last_reload_successful", !metrics->reload_failed,
	      "0 if the latest reload was refused.");
	counter(out, "tddrm_dropped_log_lines_total", log_dropped_lines(),
		"Log lines that found no room.");
	gauge(out, "process_start_time_seconds", metrics->start_time, "In seconds since 1970.");
	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &cpu);
	describe(out, "process_cpu_seconds_total", "counter", "User and system CPU time.");
	buffer_printf(out, "process_cpu_seconds_total %jd.%06ld\n", (intmax_t)cpu.tv_sec,
		      cpu.tv_nsec / 1000);
	write_resident_memory(out);
	write_descriptors(out);
}

void metrics_write(struct buffer *out, const struct metrics *metrics, const struct service *service,
		   const struct rpc_server *server)
{
	struct service_stats stats;

	service_get_stats(service, &stats);
	write_state(out, &stats);
	write_decisions(out, &stats);
	write_storage(out, &stats, &metrics->commits);
	write_role(out, &stats);
	write_calls(out, metrics, server);
	write_connections(out, server);
	write_certificates(out, server);
	write_process(out, metrics);
}
