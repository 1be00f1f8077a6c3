# The settings of the tddrmd process. All are optional, and tddrmd.yaml(5) describes them.
# Cells are not configured here. Describe them in a plan, and send it with `tddrmctl cell apply`.
#
# Check this file with `tddrmd --check`, and put it into effect with `systemctl reload tddrmd`.

# The levels are error, warning, notice, info and debug.
log_level: info

# The members of this group are administrators, as are root and the daemon's own user.
#admin_group: tddrm-admin

# With false, no request ends another's link, whatever their priorities.
#preemption: true

#limits:
#  max_request_ids: 16000000
#  max_connections: 1024
#  max_streams: 1024
#  max_buffer_mib: 256

# Changing any of the settings below needs a restart. The exception is the keys inside `tls`, which
# can be reloaded once TLS is on.

#state_dir: /var/lib/tddrm

# The socket's mode and group decide who may connect. Under systemd, tddrmd.socket sets all three.
#socket: /run/tddrm/tddrmd.sock
#socket_mode: 0660
#socket_group: tddrm

# Serve gRPC over TCP too. Without `tls`, the address must be loopback, and no client that uses it
# is an administrator.
#listen: [127.0.0.1:50051]

#tls:
#  certificate: server.crt
#  key: server.key
#  client_ca: ca.crt
#  administrators: [operator.example.net]

# Serve Prometheus metrics at /metrics. The address must be loopback.
#metrics_listen: 127.0.0.1:9479

# Make this daemon one of a standby group, whose journal is in etcd. Read standby.md first.
#standby:
#  etcd: [a.example.net:2379, b.example.net:2379, c.example.net:2379]
#  prefix: /tddrm/rnc1/
#  name: a
#  takeover_ms: 1500
#  tls:
#    certificate: etcd-client.crt
#    key: etcd-client.key
#    ca: etcd-ca.crt
