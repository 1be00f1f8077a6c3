/* Reads and checks the settings under `standby`. */
#include "daemon/config_reader.h"
#include "db/files.h"
#include "proto/format/yaml_message.h"
#include "util/text.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* A host's name is looked up only to see that it is loopback. With TLS it need not resolve yet. */
static bool read_member(const struct reader *reader, size_t number,
			struct standby_settings *settings)
{
	const Tddrm__Config__Standby *standby = reader->file->standby;
	const char *text = standby->etcd[number];
	struct address_list resolved = {0};
	struct host_port_list parsed;
	char key[48];

	snprintf(key, sizeof(key), "standby.etcd[%zu]", number);

	const char *problem = paths_parse_host_ports(text, &parsed);
	if (strstr(text, "://"))
		problem = "give only HOST:PORT; standby.tls says whether TLS is used";
	if (strchr(text, ','))
		problem = "give each member as an item of a list, such as [a:2379, b:2379]";
	for (size_t i = 0; !problem && i < number; i++)
		problem = strcmp(text, settings->members[i]) == 0 ? "it is given twice" : NULL;
	if (problem)
		return config_refuse(reader, key, "\"%s\": %s", text, problem);
	snprintf(settings->members[number], sizeof(settings->members[number]), "%s", text);
	return standby->tls ||
	       config_read_address(reader, key, text,
				   "that needs mutual TLS (see standby.tls in tddrmd.yaml(5))",
				   &resolved);
}

static bool read_members(const struct reader *reader, struct standby_settings *settings)
{
	size_t count = reader->file->standby->n_etcd;

	if (count < 1 || count > STANDBY_MAX_MEMBERS)
		return config_refuse(
			reader, "standby.etcd",
			"give the HOST:PORT of each member of etcd, from 1 to %d of them",
			STANDBY_MAX_MEMBERS);
	settings->member_count = (uint32_t)count;
	for (size_t i = 0; i < count; i++)
		if (!read_member(reader, i, settings))
			return false;
	return true;
}

static bool is_word(const char *text, size_t most)
{
	return text[0] && strlen(text) <= most && text_is_ascii(text) && text_is_printable(text) &&
	       !strchr(text, ' ');
}

/* Without its slash, /tddrm/rnc1 would also cover the keys of /tddrm/rnc10. */
static bool read_prefix(const struct reader *reader, struct standby_settings *settings)
{
	const char *prefix = reader->file->standby->prefix;

	if (!is_word(prefix, STANDBY_PREFIX_SIZE - 2))
		return config_refuse(
			reader, "standby.prefix",
			"give up to %d ASCII characters without spaces, such as /tddrm/rnc1/",
			STANDBY_PREFIX_SIZE - 2);
	snprintf(settings->prefix, sizeof(settings->prefix), "%s%s", prefix,
		 prefix[strlen(prefix) - 1] == '/' ? "" : "/");
	return true;
}

static bool read_name(const struct reader *reader, struct standby_settings *settings)
{
	const char *name = reader->file->standby->name;
	char host[HOST_NAME_MAX + 1] = "";

	if (!yaml_message_has(reader->file->standby, "name") &&
	    gethostname(host, sizeof(host)) == 0)
		name = host;
	if (!is_word(name, JOURNAL_NAME_SIZE - 1))
		return config_refuse(reader, "standby.name",
				     "give up to %d ASCII characters without spaces",
				     JOURNAL_NAME_SIZE - 1);
	snprintf(settings->name, sizeof(settings->name), "%s", name);
	return true;
}

static bool read_takeover(const struct reader *reader, struct standby_settings *settings)
{
	const Tddrm__Config__Standby *standby = reader->file->standby;

	settings->takeover_ms = yaml_message_has(standby, "takeover_ms")
					? standby->takeover_ms
					: STANDBY_DEFAULT_TAKEOVER_MS;
	return (settings->takeover_ms >= STANDBY_MIN_TAKEOVER_MS &&
		settings->takeover_ms <= STANDBY_MAX_TAKEOVER_MS) ||
	       config_refuse(reader, "standby.takeover_ms", "must be from %d to %d, not %u",
			     STANDBY_MIN_TAKEOVER_MS, STANDBY_MAX_TAKEOVER_MS,
			     settings->takeover_ms);
}

static bool read_tls_file(const struct reader *reader, const char *key, const char *text,
			  char absolute[PATH_MAX])
{
	const char *path;

	return config_read_tls_file(reader, key, text, "certificate, key and ca", &path) &&
	       (files_absolute(absolute, path) ||
		config_refuse(reader, key, "%s", strerror(errno)));
}

/* The files are loaded here only to be checked. They are read again for each new connection. */
static bool read_tls(const struct reader *reader, struct standby_settings *settings)
{
	const Tddrm__Config__EtcdTls *tls = reader->file->standby->tls;
	struct transport_tls_files files = {settings->certificate, settings->key, settings->ca};
	char cause[TRANSPORT_ERROR_SIZE];

	if (!tls)
		return true;
	if (!read_tls_file(reader, "standby.tls.certificate", tls->certificate,
			   settings->certificate) ||
	    !read_tls_file(reader, "standby.tls.key", tls->key, settings->key) ||
	    !read_tls_file(reader, "standby.tls.ca", tls->ca, settings->ca))
		return false;

	struct transport_tls *loaded = transport_tls_new(&files, false, cause);
	transport_tls_free(loaded);
	return loaded || config_refuse(reader, "standby.tls", "%s", cause);
}

bool config_read_standby(const struct reader *reader)
{
	if (!reader->file->standby)
		return true;

	struct standby_settings *settings =
		arena_array(&reader->config->arena, 1, sizeof(*settings));
	if (!settings)
		return error_set(reader->error, "out of memory");
	reader->config->standby = settings;
	return read_members(reader, settings) && read_prefix(reader, settings) &&
	       read_name(reader, settings) && read_takeover(reader, settings) &&
	       read_tls(reader, settings);
}
