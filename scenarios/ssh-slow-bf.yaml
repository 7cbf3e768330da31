name: weir/ssh-slow-bf
description: Failed ssh logins from one client, spaced out but kept up for minutes.
type: leaky
filter: evt.Meta.log_type == "ssh_failed-auth" and evt.Meta.extra_log_type != "ssh_no_login"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 10
leakspeed: 1m
blackhole: 5m
reprocess: true
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: ssh
  behavior: ssh:bruteforce
  classification: [attack.T1110]
