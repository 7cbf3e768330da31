# Before 7.5, this is all that an sshd without passwords logs of an attack. The bucket is large because ssh-keyscan
# opens five such connections at once, and a monitor may open one every 30 seconds.
name: weir/ssh-probing
description: Many ssh connections that end before a login.
type: leaky
filter: >-
  evt.Meta.log_type in ["ssh_bad_keyexchange", "ssh_auth_timeout", "ssh_dispatch_fatal", "ssh_penalty"]
  or evt.Meta.log_type == "ssh_failed-auth" and evt.Meta.extra_log_type == "ssh_no_login"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 20
leakspeed: 20s
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: ssh
  behavior: ssh:scan
  classification: [attack.T1595]
