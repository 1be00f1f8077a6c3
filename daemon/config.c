/* Works out the settings. The file is read into the message of proto/config.proto. Each read_*
 * function then takes one setting from the command line, or else the file, or else its default, and
 * checks it. The first fault ends the reading, and is reported with its flag or its line. */
#include "daemon/config.h"

#include "daemon/config_reader.h"
#include "proto/format/notation.h"
#include "proto/format/yaml_message.h"
#include "util/paths.h"
#include "util/text.h"

#include <assert.h>
#include <errno.h>
#include <grp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static_assert((int)YAML_MESSAGE_ERROR_SIZE <= (int)ERROR_SIZE, "the reader's errors must fit");

#define SAME_LEVEL(name) ((int)TDDRM__CONFIG__LOG_LEVEL__##name == (int)(name))
static_assert(SAME_LEVEL(LOG_LEVEL_ERROR) && SAME_LEVEL(LOG_LEVEL_WARNING) &&
		      SAME_LEVEL(LOG_LEVEL_NOTICE) && SAME_LEVEL(LOG_LEVEL_INFO) &&
		      SAME_LEVEL(LOG_LEVEL_DEBUG),
	      "the file's level is cast to the log's");

#define FILE_NAME "/tddrm/tddrmd.yaml"

enum {
	DEFAULT_SOCKET_MODE = 0660,
	MAX_SOCKET_PATH = sizeof(((struct sockaddr_un *)NULL)->sun_path) - 1,
	MAX_REQUEST_IDS = 100000000,
	MAX_CONNECTIONS = 1000000,
	MAX_STREAMS = 65536,
	MIN_BUFFER_MIB = 32, /* The largest plan must fit. */
	MAX_BUFFER_MIB = 4095,
};

bool config_refuse(const struct reader *reader, const char *key, const char *format, ...)
{
	char cause[ERROR_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause, sizeof(cause), format, arguments);
	va_end(arguments);
	if (key[0] == '-' || !reader->config->found)
		return error_set(reader->error, "%s: %s", key, cause);
	return error_set(reader->error, "%s:%u: %s: %s", reader->config->path,
			 yaml_message_line(reader->file, key), key, cause);
}

static bool keep(const struct reader *reader, const char *text, const char **kept)
{
	*kept = arena_strdup(&reader->config->arena, text);
	return *kept || error_set(reader->error, "out of memory");
}

/* Only root reads the file in /etc, whose ports and keys belong to the system's daemon. */
static void default_file(char path[PATHS_SIZE])
{
	const char *folder = secure_getenv("XDG_CONFIG_HOME");
	const char *home = secure_getenv("HOME");

	if (geteuid() == 0)
		snprintf(path, PATHS_SIZE, "%s", SYSCONFDIR FILE_NAME);
	else if (folder && folder[0] == '/')
		snprintf(path, PATHS_SIZE, "%s" FILE_NAME, folder);
	else
		snprintf(path, PATHS_SIZE, "%s/.config" FILE_NAME, home ? home : "/nonexistent");
}

/* A home folder that the user cannot enter, as after su, counts as having no file. After any other
 * error, reading is tried, and reports it. */
static bool default_file_exists(const char *path)
{
	struct stat status;

	return lstat(path, &status) == 0 ||
	       (errno != ENOENT && errno != ENOTDIR && errno != EACCES);
}

static bool read_file(struct reader *reader)
{
	const ProtobufCMessageDescriptor *type = &tddrm__config__file__descriptor;
	struct config *config = reader->config;
	const char *chosen = reader->options->config;
	char path[PATHS_SIZE];

	default_file(path);
	if (!keep(reader, chosen ? chosen : path, &config->path))
		return false;
	config->found = chosen || default_file_exists(path);
	if (config->found)
		config->file = yaml_message_load(&config->arena, type, config->path, reader->error);
	else
		config->file = yaml_message_parse(&config->arena, type, path, "", 0, reader->error);
	reader->file = config->file;
	return config->file != NULL;
}

/* A relative path starts at the file's folder, so it means the same wherever the daemon starts. */
static bool read_path(const struct reader *reader, const char *key, const char *text,
		      const char **kept)
{
	const char *file = reader->config->path;
	const char *slash = strrchr(file, '/');
	int folder_length = slash && text[0] != '/' ? (int)(slash + 1 - file) : 0;
	char path[PATHS_SIZE];

	if (text[0] == '~' || text[0] == '$')
		return config_refuse(reader, key, "\"%c\" is not expanded; write the path out",
				     text[0]);
	if (!text_is_printable(text))
		return config_refuse(reader, key, "the path has a control character");
	if (snprintf(path, sizeof(path), "%.*s%s", folder_length, file, text) >= PATHS_SIZE)
		return config_refuse(reader, key, "the path is too long");
	return keep(reader, path, kept);
}

static bool read_state_dir(const struct reader *reader)
{
	const char **kept = &reader->config->state_dir;
	char path[PATHS_SIZE];

	if (reader->options->state_dir)
		return keep(reader, reader->options->state_dir, kept);
	if (reader->file->state_dir[0])
		return read_path(reader, "state_dir", reader->file->state_dir, kept);
	if (!paths_state_dir(path))
		return error_set(reader->error, "this user has no home folder; give --state-dir");
	return keep(reader, path, kept);
}

static bool read_socket(const struct reader *reader)
{
	struct config *config = reader->config;
	const char *flag = reader->options->socket;
	bool in_file = !flag && reader->file->socket[0];
	char path[PATHS_SIZE];

	config->socket_chosen = flag || in_file;
	if (!config->socket_chosen && !paths_socket(path))
		return error_set(reader->error, "this user has no home folder; give --socket");
	if (in_file ? !read_path(reader, "socket", reader->file->socket, &config->socket)
		    : !keep(reader, flag ? flag : path, &config->socket))
		return false;
	if (strlen(config->socket) > MAX_SOCKET_PATH)
		return config_refuse(
			reader, in_file ? "socket" : "--socket",
			"a socket's path may have %d bytes at most, and this has %zu: %s",
			MAX_SOCKET_PATH, strlen(config->socket), config->socket);
	return true;
}

static bool read_socket_mode(const struct reader *reader)
{
	const char *text = reader->file->socket_mode;
	const char *digits = strncasecmp(text, "0o", 2) == 0 ? text + 2 : text;
	unsigned long mode = text[0] ? strtoul(digits, NULL, 8) : DEFAULT_SOCKET_MODE;

	/* Tools that convert YAML to JSON turn 0660 into the decimal 432. Read as octal, that would
	 * not let the owner write, which is how the mistake is caught. */
	if (digits[strspn(digits, "01234567")] || mode > 0777 || (mode & 0600) != 0600)
		return config_refuse(
			reader, "socket_mode",
			"\"%s\" is not an octal mode that lets the owner read and write, "
			"such as 0660",
			text);
	reader->config->socket_mode = mode;
	return true;
}

static bool read_group(const struct reader *reader, const char *key, const char *name, gid_t *id)
{
	const struct group *group = getgrnam(name);
	char unused[NOTATION_ERROR_SIZE];
	uint64_t number;

	if (group)
		*id = group->gr_gid;
	else if (notation_parse_number(name, (gid_t)-2, &number, unused))
		*id = number;
	else
		return config_refuse(reader, key, "there is no group \"%s\"", name);
	return true;
}

static bool read_groups(const struct reader *reader)
{
	const Tddrm__Config__File *file = reader->file;
	struct config *config = reader->config;

	config->socket_group = getegid();
	config->rpc.has_admin_group = file->admin_group[0];
	return (!file->socket_group[0] ||
		read_group(reader, "socket_group", file->socket_group, &config->socket_group)) &&
	       (!file->admin_group[0] ||
		read_group(reader, "admin_group", file->admin_group, &config->rpc.admin_group));
}

bool config_read_tls_file(const struct reader *reader, const char *key, const char *text,
			  const char *all, const char **kept)
{
	if (!text[0])
		return config_refuse(reader, key, "missing; TLS needs %s", all);
	if (!read_path(reader, key, text, kept))
		return false;
	return access(*kept, R_OK) == 0 ||
	       config_refuse(reader, key, "cannot read %s: %s", *kept, strerror(errno));
}

static bool read_tls(const struct reader *reader)
{
	static const char all[] = "certificate, key and client_ca";
	const Tddrm__Config__Tls *tls = reader->file->tls;
	struct rpc_options *rpc = &reader->config->rpc;

	if (!tls)
		return true;
	for (size_t i = 0; i < tls->n_administrators; i++)
		if (!tls->administrators[i][0] || !text_is_printable(tls->administrators[i]))
			return config_refuse(reader, "tls.administrators",
					     "a name is empty or has a control character");
	reader->config->tls = true;
	rpc->admin_names = (const char *const *)tls->administrators;
	rpc->admin_name_count = tls->n_administrators;
	return config_read_tls_file(reader, "tls.certificate", tls->certificate, all,
				    &rpc->tls.certificate) &&
	       config_read_tls_file(reader, "tls.key", tls->key, all, &rpc->tls.key) &&
	       config_read_tls_file(reader, "tls.client_ca", tls->client_ca, all, &rpc->tls.ca);
}

bool config_read_address(const struct reader *reader, const char *key, const char *text,
			 const char *if_exposed, struct address_list *list)
{
	const char *problem = address_list_add(list, text);

	if (problem)
		return config_refuse(reader, key, "\"%s\": %s", text, problem);
	for (size_t i = 0; if_exposed && i < list->count; i++)
		if (!address_is_loopback(&list->items[i]))
			return config_refuse(reader, key, "%s is not a loopback address; %s", text,
					     if_exposed);
	return true;
}

static bool read_listen(const struct reader *reader)
{
	const struct options *options = reader->options;
	struct config *config = reader->config;
	const char *if_exposed =
		config->tls ? NULL : "that needs mutual TLS (see tls in tddrmd.yaml(5))";

	for (size_t i = 0; i < options->listen_count; i++)
		if (!config_read_address(reader, "--listen", options->listen[i], if_exposed,
					 &config->listen))
			return false;
	for (size_t i = 0; !options->listen_count && i < reader->file->n_listen; i++) {
		char key[32];

		snprintf(key, sizeof(key), "listen[%zu]", i);
		if (!config_read_address(reader, key, reader->file->listen[i], if_exposed,
					 &config->listen))
			return false;
	}
	return true;
}

static bool read_metrics_listen(const struct reader *reader)
{
	const char *text = reader->file->metrics_listen;

	return !text[0] || config_read_address(reader, "metrics_listen", text,
					       "metrics have no TLS, so reach them through a proxy",
					       &reader->config->metrics_listen);
}

static bool check_limit(const struct reader *reader, const char *key, uint32_t value, uint32_t min,
			uint32_t max)
{
	if (!yaml_message_has(reader->file->limits, strchr(key, '.') + 1) ||
	    (value >= min && value <= max))
		return true;
	return config_refuse(reader, key, "must be from %u to %u, not %u", min, max, value);
}

static bool read_limits(const struct reader *reader)
{
	const Tddrm__Config__Limits *limits = reader->file->limits;
	struct config *config = reader->config;

	if (!limits)
		return true;
	config->max_request_ids = limits->max_request_ids;
	config->rpc.max_connections = limits->max_connections;
	config->rpc.max_streams = limits->max_streams;
	config->rpc.max_buffer_bytes = (size_t)limits->max_buffer_mib << 20;
	return check_limit(reader, "limits.max_request_ids", limits->max_request_ids, 1,
			   MAX_REQUEST_IDS) &&
	       check_limit(reader, "limits.max_connections", limits->max_connections, 1,
			   MAX_CONNECTIONS) &&
	       check_limit(reader, "limits.max_streams", limits->max_streams, 1, MAX_STREAMS) &&
	       check_limit(reader, "limits.max_buffer_mib", limits->max_buffer_mib, MIN_BUFFER_MIB,
			   MAX_BUFFER_MIB);
}

struct config *config_load(const struct options *options, char error[ERROR_SIZE])
{
	struct config *config = calloc(1, sizeof(*config));
	struct reader reader = {.config = config, .options = options, .error = error};

	if (!config) {
		snprintf(error, ERROR_SIZE, "out of memory");
		return NULL;
	}
	if (!read_file(&reader) || !read_state_dir(&reader) || !read_socket(&reader) ||
	    !read_socket_mode(&reader) || !read_groups(&reader) || !read_tls(&reader) ||
	    !read_listen(&reader) || !read_metrics_listen(&reader) || !read_limits(&reader) ||
	    !config_read_standby(&reader)) {
		config_free(config);
		return NULL;
	}
	config->log_level =
		config->file->log_level ? (enum log_level)config->file->log_level : LOG_LEVEL_INFO;
	config->preemption =
		config->file->preemption || !yaml_message_has(config->file, "preemption");
	return config;
}

void config_free(struct config *config)
{
	if (config)
		arena_free(&config->arena);
	free(config);
}

static struct rpc_settings *load_rpc_settings(const struct config *config, char error[ERROR_SIZE])
{
	char cause[RPC_ERROR_SIZE];
	struct rpc_settings *settings = rpc_settings_new(&config->rpc, cause);

	if (!settings && config->tls)
		snprintf(error, ERROR_SIZE, "%s:%u: tls: %s", config->path,
			 yaml_message_line(config->file, "tls"), cause);
	else if (!settings)
		snprintf(error, ERROR_SIZE, "%s", cause);
	return settings;
}

/* Logs the warning about one TLS file, if there is one. False: it has a fault. */
static bool report_review(const struct config *config, const char *key, const char *path,
			  const struct certificates_review *review, char error[ERROR_SIZE])
{
	unsigned line = yaml_message_line(config->file, key);

	if (review->fault[0])
		return error_set(error, "%s:%u: %s: %s: %s", config->path, line, key, path,
				 review->fault);
	if (review->warning[0])
		log_warning("%s:%u: %s: %s: %s", config->path, line, key, path, review->warning);
	return true;
}

static bool check_certificates(const struct config *config, const struct rpc_settings *settings,
			       char error[ERROR_SIZE])
{
	const struct transport_tls_review *review = rpc_settings_tls_review(settings);
	const struct transport_tls_files *files = &config->rpc.tls;

	return !review || (report_review(config, "tls.certificate", files->certificate,
					 &review->certificate, error) &&
			   report_review(config, "tls.client_ca", files->ca, &review->ca, error));
}

struct rpc_settings *config_rpc_settings(const struct config *config, char error[ERROR_SIZE])
{
	struct rpc_settings *settings = load_rpc_settings(config, error);

	if (settings && !check_certificates(config, settings, error)) {
		rpc_settings_free(settings);
		return NULL;
	}
	return settings;
}

struct rpc_settings *config_rpc_settings_at_start(const struct config *config,
						  char error[ERROR_SIZE])
{
	struct rpc_settings *settings = load_rpc_settings(config, error);

	if (settings && !check_certificates(config, settings, error))
		log_error("no client can connect over TLS: %s", error);
	return settings;
}

static bool standby_settings_equal(const struct standby_settings *a,
				   const struct standby_settings *b)
{
	if (!a || !b)
		return a == b;
	for (size_t i = 0; i < STANDBY_MAX_MEMBERS; i++)
		if (strcmp(a->members[i], b->members[i]) != 0)
			return false;
	return a->takeover_ms == b->takeover_ms && strcmp(a->prefix, b->prefix) == 0 &&
	       strcmp(a->name, b->name) == 0 && strcmp(a->certificate, b->certificate) == 0 &&
	       strcmp(a->key, b->key) == 0 && strcmp(a->ca, b->ca) == 0;
}

bool config_can_replace(const struct config *running, const struct config *next,
			char error[ERROR_SIZE])
{
	const struct {
		const char *name;
		bool same;
	} fixed[] = {
		{"state_dir", strcmp(running->state_dir, next->state_dir) == 0},
		{"socket", strcmp(running->socket, next->socket) == 0},
		{"socket_mode", running->socket_mode == next->socket_mode},
		{"socket_group", running->socket_group == next->socket_group},
		{"listen", address_list_equal(&running->listen, &next->listen)},
		{"tls (on or off)", running->tls == next->tls},
		{"metrics_listen",
		 address_list_equal(&running->metrics_listen, &next->metrics_listen)},
		{"standby", standby_settings_equal(running->standby, next->standby)},
	};
	size_t size = 0;

	for (size_t i = 0; i < sizeof(fixed) / sizeof(fixed[0]); i++) {
		if (!fixed[i].same)
			size += snprintf(error + size, ERROR_SIZE - size, "%s%s",
					 size ? ", " : "a restart is needed to change ",
					 fixed[i].name);
		assert(size < ERROR_SIZE);
	}
	return size == 0;
}
