# Prometheus rules for a scrape job named pgbranch.
groups:
  - name: pgbranch
    rules:
      - alert: PgbranchDown
        expr: up{job="pgbranch"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: pgbranch on {{ $labels.instance }} does not answer.
      - alert: PgbranchDiskFilling
        expr: pgbranch_disk_free_bytes / pgbranch_disk_size_bytes < 0.15
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the disk is free. Run `pgbranch delete <branch> --purge`."
      - alert: PgbranchDataStale
        expr: pgbranch_data_age_seconds > 2 * 24 * 3600
        labels: {severity: warning}
        annotations:
          summary: Main was last refreshed {{ $value | humanizeDuration }} ago.
      - alert: PgbranchBranchFailed
        expr: pgbranch_branches{state="failed"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A branch's data is missing. Run `pgbranch doctor`.
      - alert: PgbranchNearBranchLimit
        expr: sum without (state) (pgbranch_branches) > 0.9 * pgbranch_branches_limit
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: New branches will soon be refused (server.max_branches).
      - alert: PgbranchNearConnectionLimit
        expr: pgbranch_open_connections > 0.9 * pgbranch_connections_limit
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: New connections will soon be refused (server.max_connections).
      - alert: PgbranchSlowCreates
        expr: histogram_quantile(0.9, rate(pgbranch_create_duration_seconds_bucket[1h])) > 10
        labels: {severity: warning}
        annotations:
          summary: One create in ten takes over 10 seconds.
      - alert: PgbranchTaskFailing
        expr: increase(pgbranch_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: A {{ $labels.task }} failed. The server's log says why.
