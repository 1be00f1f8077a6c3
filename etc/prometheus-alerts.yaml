# Prometheus's alerting rules for tddrmd. Name this file under `rule_files` in prometheus.yml.
groups:
  - name: tddrm
    rules:
      - alert: TddrmStorageFailing
        expr: tddrm_storage_ok == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: tddrmd on {{ $labels.instance }} cannot commit changes
          description: Its disk or its etcd is full, failing or stalled. Run `tddrmctl status` for the cause.

      - alert: TddrmStandbyLagging
        expr: tddrm_standby_lag_seconds > 10
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The standby on {{ $labels.instance }} is not keeping up with etcd
          description: It cannot take over until it has caught up. Run `tddrmctl status` there.

      - alert: TddrmFrequentTakeovers
        expr: increase(tddrm_takeovers_total[10m]) > 2.5
        labels:
          severity: warning
        annotations:
          summary: tddrmd on {{ $labels.instance }} keeps losing and regaining the active role
          description: Its way to etcd is unreliable, or a machine is overloaded. Its log says which.

      - alert: TddrmLeaseExpired
        expr: increase(tddrm_releases_total{cause="lease-expired"}[10m]) > 0
        labels:
          severity: critical
        annotations:
          summary: tddrmd on {{ $labels.instance }} released the links of an expired lease
          description: A scheduler has died or stalled. The daemon's log names the lease.

      - alert: TddrmRequestIdsNearLimit
        expr: tddrm_request_ids > 0.8 * tddrm_max_request_ids
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: tddrmd on {{ $labels.instance }} is near its limit of request ids
          description: At the limit it refuses grants that have an id. Raise `max_request_ids`.

      - alert: TddrmReloadRefused
        expr: tddrm_config_last_reload_successful == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: tddrmd on {{ $labels.instance }} refused its new settings
          description: It still runs with the old ones. Its log gives the cause.

      - alert: TddrmCertificateExpiring
        expr: (tddrm_certificate_expiry_timestamp_seconds - time() > 0) < 30 * 86400
        labels:
          severity: warning
        annotations:
          summary: A certificate of tddrmd on {{ $labels.instance }} expires within 30 days
          description: Renew it in the file that `tls.{{ $labels.file }}` names, and reload.

      - alert: TddrmCertificateExpired
        expr: tddrm_certificate_expiry_timestamp_seconds - time() <= 0
        labels:
          severity: critical
        annotations:
          summary: A certificate of tddrmd on {{ $labels.instance }} has expired
          description: Renew or remove it in the file that `tls.{{ $labels.file }}` names, and reload.
