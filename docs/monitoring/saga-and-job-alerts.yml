# Prometheus alert rules for sagas and jobs. Scrape each application's admin port.
# The instances of a service report the same figures for its database, so those are taken with max.
groups:
  - name: tandem-sagas
    rules:
      - alert: SagaNeedsOperator
        expr: max by (application_name, saga) (tandem_sagas_open{status="stuck"}) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} sagas named {{ $labels.saga }} are stuck. Retry, skip or compensate them.'
      - alert: SagaBacklog
        expr: max by (application_name, saga) (tandem_sagas_overdue_seconds) > 300
        labels: { severity: warning }
        annotations:
          summary: 'A saga named {{ $labels.saga }} has waited over five minutes for a worker that has its version.'
      - alert: ManySagasFail
        expr: >-
          sum by (application_name, saga) (rate(tandem_sagas_ended_total{status!="succeeded"}[10m]))
          / sum by (application_name, saga) (rate(tandem_sagas_ended_total[10m])) > 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Over a fifth of the sagas named {{ $labels.saga }} do not succeed.'
      - alert: SagasAreSlow
        expr: >-
          histogram_quantile(0.95, sum by (application_name, saga, le) (rate(tandem_saga_duration_seconds_bucket[10m]))) > 600
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'One in twenty sagas named {{ $labels.saga }} takes over ten minutes.'
  - name: tandem-jobs
    rules:
      - alert: JobFailed
        expr: max by (application_name, job_name) (tandem_job_last_run_failed) > 0
        labels: { severity: critical }
        annotations:
          summary: 'The latest run of {{ $labels.job_name }} has failed.'
      - alert: JobStalled
        expr: max by (application_name, job_name) (tandem_job_idle_seconds) > 900
        labels: { severity: warning }
        annotations:
          summary: 'A run of {{ $labels.job_name }} has committed no batch for a quarter of an hour.'
      - alert: JobHasRejectedRecords
        expr: max by (application_name, job_name) (tandem_job_rejected_records) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.job_name }} has set {{ $value }} records aside. Reprocess or discard them.'
      - alert: JobIsSlow
        expr: >-
          histogram_quantile(0.5, sum by (application_name, job_name, le) (increase(tandem_job_run_duration_seconds_bucket[1d]))) > 21600
        labels: { severity: warning }
        annotations:
          summary: 'Most runs of {{ $labels.job_name }} take over six hours.'
