# The settings of the tddrmd process; tddrmd.yaml(5) describes them. Each is optional.
# Cells are not set here: send a plan with `tddrmctl cell apply`.
#
# Check this file with `tddrmd --check`, and put it into effect with `systemctl reload tddrmd`.

# error, warning, notice, info or debug.
log_level: info

# Who may administer, besides root and the daemon's own user.
#admin_group: tddrm-admin

#limits:
#  max_request_ids: 4000000
#  max_connections: 1024
#  max_streams: 1024
#  max_buffer_mib: 256

# The rest needs a restart, but for what is inside `tls` once it is on.

#state_dir: /var/lib/tddrm

# Who may connect. Under systemd, tddrmd.socket sets these instead.
#socket: /run/tddrm/tddrmd.sock
#socket_mode: 0660
#socket_group: tddrm

# gRPC over TCP too. Without `tls` it must be loopback, and nobody administers through it.
#listen: [127.0.0.1:50051]

#tls:
#  certificate: server.crt
#  key: server.key
#  client_ca: ca.crt
#  administrators: [operator.example.net]

# Prometheus metrics, at /metrics. Loopback only.
#metrics_listen: 127.0.0.1:9479
