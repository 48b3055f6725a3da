# Prometheus alert rules for Tandem's coordinator. They expect its scrape job to be named tandem-coordinator.
# Coordinators that share a store report the same figures for it, so those are taken with max.
groups:
  - name: tandem-coordinator
    rules:
      - alert: CoordinatorDown
        expr: up{job="tandem-coordinator"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Coordinator {{ $labels.instance }} does not answer.'
      - alert: CoordinatorStoreDown
        expr: tandem_coordinator_store_up == 0 or rate(tandem_coordinator_store_errors_total[1m]) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Coordinator {{ $labels.instance }} refuses work, since its store is lost or full.'
      - alert: TransactionNeedsOperator
        expr: max by (job) (tandem_coordinator_stuck_transactions{state="stopped"}) > 0
        labels: { severity: critical }
        annotations:
          summary: 'Phase two has stopped for {{ $value }} transactions. Retry or resolve them.'
      - alert: PhaseTwoKeepsFailing
        expr: max by (job) (tandem_coordinator_oldest_seconds{state="retrying"}) > 300
        labels: { severity: warning }
        annotations:
          summary: 'A branch has failed to commit or roll back for over five minutes.'
      - alert: ManyTransactionTimeouts
        expr: >-
          sum by (job) (rate(tandem_coordinator_transactions_total{status="TimeoutRollbacked"}[5m]))
          / sum by (job) (rate(tandem_coordinator_transactions_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'Over 5% of transactions time out.'
      - alert: CoordinatorSlow
        expr: >-
          histogram_quantile(0.99, sum by (instance, le)
          (rate(tandem_coordinator_request_duration_seconds_bucket{request=~"globalBegin|branchRegister"}[5m]))) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'The store of coordinator {{ $labels.instance }} takes over half a second for some writes.'
