parsers:
  - parsers/s00-raw/syslog-logs.yaml
  - parsers/s01-parse/sshd-logs.yaml
  - parsers/s02-enrich/dateparse-enrich.yaml
  - parsers/s02-enrich/whitelists.yaml
scenarios:
  - scenarios/ssh-probing.yaml
  - scenarios/ssh-bf.yaml
  - scenarios/ssh-slow-bf.yaml
postoverflows: []
log_file: ssh-probing.log
log_type: syslog
ignore_parsers: true
