# Prometheus alert rules for the outbox and the inbox, which a service reports on its admin port.
# The processes of one service report the same gauges, so those are taken with max.
groups:
  - name: tandem-messages
    rules:
      - alert: DeadLetters
        expr: max by (service, queue) (tandem_dead_letters) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $value }} dead letters of {{ $labels.service }} wait for an operator in {{ $labels.queue }}.'
      - alert: MessagesLate
        expr: max by (service, queue) (tandem_message_oldest_seconds) > 300
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: 'A message of {{ $labels.service }} has waited for over five minutes in {{ $labels.queue }}.'
      - alert: MessageBacklog
        expr: max by (service, queue) (tandem_message_backlog) > 10000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} messages of {{ $labels.service }} wait in {{ $labels.queue }}.'
      - alert: MessagesStalled
        expr: >
          max by (service, queue) (tandem_message_backlog) > 0
          and sum by (service, queue) (rate(tandem_messages_total{result="done"}[5m])) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: 'Nothing gets through {{ $labels.queue }} of {{ $labels.service }}.'
      - alert: MessagesFailing
        expr: >
          sum by (service, queue) (rate(tandem_messages_total{result="failed"}[5m]))
          / sum by (service, queue) (rate(tandem_messages_total{result=~"done|failed"}[5m])) > 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Over a tenth of the attempts fail in {{ $labels.queue }} of {{ $labels.service }}.'
      - alert: MessagesSlow
        expr: >
          histogram_quantile(0.99, sum by (service, queue, le) (rate(tandem_message_duration_seconds_bucket[5m]))) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: 'One attempt in a hundred takes over five seconds in {{ $labels.queue }} of {{ $labels.service }}.'
