name: weir/ssh-bf
description: A burst of failed ssh logins from one client.
type: leaky
filter: evt.Meta.log_type == "ssh_failed-auth" and evt.Meta.extra_log_type != "ssh_no_login"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 5
leakspeed: 10s
blackhole: 1m
reprocess: true
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: ssh
  behavior: ssh:bruteforce
  classification: [attack.T1110]
---
# Larger than the bucket above, so that one short burst raises one alert. It can leak slowly: people
# mistype their password, but do not try eight names.
name: weir/ssh-bf_user-enum
description: Failed ssh logins under many different names from one client.
type: leaky
filter: evt.Meta.log_type == "ssh_failed-auth" and evt.Meta.target_user != ""
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Meta.target_user
capacity: 7
leakspeed: 2m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: ssh
  behavior: ssh:bruteforce
  classification: [attack.T1589]
