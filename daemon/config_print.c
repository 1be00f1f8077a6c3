/* Prints the settings in force. They are put back into the message of proto/config.proto, with
 * defaults filled in and paths made absolute, so that the text means the same in any folder. */
#include "daemon/config.h"

#include "daemon/service/service.h"
#include "db/files.h"
#include "proto/format/yaml_message.h"

#include <errno.h>
#include <grp.h>
#include <string.h>

struct paths {
	char state_dir[PATH_MAX];
	char socket[PATH_MAX];
	char certificate[PATH_MAX];
	char key[PATH_MAX];
	char client_ca[PATH_MAX];
};

static bool find_paths(const struct config *config, struct paths *paths)
{
	const struct transport_tls_files *tls = &config->rpc.tls;

	return files_absolute(paths->state_dir, config->state_dir) &&
	       files_absolute(paths->socket, config->socket) &&
	       (!config->tls || (files_absolute(paths->certificate, tls->certificate) &&
				 files_absolute(paths->key, tls->key) &&
				 files_absolute(paths->client_ca, tls->ca)));
}

static Tddrm__Config__Limits limits_in_force(const struct config *config)
{
	Tddrm__Config__Limits limits = TDDRM__CONFIG__LIMITS__INIT;
	struct rpc_options rpc = rpc_options_with_defaults(&config->rpc);

	limits.max_request_ids =
		config->max_request_ids ? config->max_request_ids : SERVICE_DEFAULT_REQUEST_IDS;
	limits.max_connections = rpc.max_connections;
	limits.max_streams = rpc.max_streams;
	limits.max_buffer_mib = (uint32_t)(rpc.max_buffer_bytes >> 20);
	return limits;
}

/* `standby` is a copy of the file's, and `tls` is room for its keys. */
static void fill_standby(const struct standby_settings *settings, Tddrm__Config__Standby *standby,
			 Tddrm__Config__EtcdTls *tls)
{
	standby->prefix = (char *)settings->prefix;
	standby->name = (char *)settings->name;
	standby->takeover_ms = settings->takeover_ms;
	if (!standby->tls)
		return;
	standby->tls = tls;
	tls->certificate = (char *)settings->certificate;
	tls->key = (char *)settings->key;
	tls->ca = (char *)settings->ca;
}

bool config_print(const struct config *config, const struct options *options,
		  char error[ERROR_SIZE])
{
	static const char *const always[] = {"admin_group",    "listen",     "administrators",
					     "metrics_listen", "preemption", NULL};
	Tddrm__Config__File file = *config->file;
	Tddrm__Config__Limits limits = limits_in_force(config);
	Tddrm__Config__Tls tls;
	Tddrm__Config__Standby standby;
	Tddrm__Config__EtcdTls etcd_tls = TDDRM__CONFIG__ETCD_TLS__INIT;
	struct paths paths;
	char mode[sizeof("0777")];
	char group_number[sizeof("4294967295")];

	if (!find_paths(config, &paths))
		return error_set(error, "cannot make the paths absolute: %s", strerror(errno));
	snprintf(mode, sizeof(mode), "%04o", config->socket_mode & 0777);
	snprintf(group_number, sizeof(group_number), "%u", config->socket_group);

	const struct group *group = getgrgid(config->socket_group);
	file.state_dir = paths.state_dir;
	file.socket = paths.socket;
	file.socket_mode = mode;
	file.socket_group = group ? group->gr_name : group_number;
	file.log_level = (Tddrm__Config__LogLevel)config->log_level;
	file.limits = &limits;
	file.preemption = config->preemption;
	if (options->listen_count) {
		file.listen = (char **)options->listen;
		file.n_listen = options->listen_count;
	}
	if (config->tls) {
		tls = *file.tls;
		tls.certificate = paths.certificate;
		tls.key = paths.key;
		tls.client_ca = paths.client_ca;
		file.tls = &tls;
	}
	if (config->standby) {
		standby = *file.standby;
		fill_standby(config->standby, &standby, &etcd_tls);
		file.standby = &standby;
	}

	struct buffer text = {0};
	yaml_message_write(&text, &file, always);

	bool printed = !text.failed && fwrite(text.data, 1, text.size, stdout) == text.size &&
		       fflush(stdout) == 0;
	int cause = errno;
	buffer_free(&text);
	return printed || error_set(error, "cannot print the settings: %s", strerror(cause));
}
