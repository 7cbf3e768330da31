name: weir/ssh-slow-bf
description: Failed ssh logins from one address, spaced out but kept up for minutes.
type: leaky
filter: evt.Meta.log_type == "ssh_failed-auth"
groupby: evt.Meta.source_ip
capacity: 10
leakspeed: 1m
blackhole: 5m
reprocess: true
labels:
  remediation: true
  service: ssh
  behavior: ssh:bruteforce
  classification: [attack.T1110]
