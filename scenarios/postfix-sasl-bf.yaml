# A failure of the server's own password database is not the client's.
name: weir/postfix-sasl-bf
description: A burst of failed SMTP logins from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "postfix" and evt.Meta.log_type_enh == "spam-attempt"
  and evt.Parsed.message startsWith "warning:"
  and evt.Parsed.message_failure not matches "^ ?(?:Connection lost|Temporary|generic failure)"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 7
leakspeed: 15s
blackhole: 1m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: smtp
  behavior: smtp:bruteforce
  classification: [attack.T1110]
---
# Leaves room for a mail program with an old password, which tries two mechanisms every five minutes.
name: weir/postfix-sasl-bf_slow
description: Failed SMTP logins from one client, spaced out but kept up.
type: leaky
filter: >-
  evt.Meta.log_type == "postfix" and evt.Meta.log_type_enh == "spam-attempt"
  and evt.Parsed.message startsWith "warning:"
  and evt.Parsed.message_failure not matches "^ ?(?:Connection lost|Temporary|generic failure)"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 20
leakspeed: 2m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: smtp
  behavior: smtp:bruteforce
  classification: [attack.T1110]
---
name: weir/postfix-sasl-bf_user-enum
description: Failed SMTP logins under many different names from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "postfix" and evt.Meta.log_type_enh == "spam-attempt"
  and evt.Parsed.message startsWith "warning:"
  and evt.Parsed.message_failure not matches "^ ?(?:Connection lost|Temporary|generic failure)"
  and evt.Meta.target_user != ""
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Meta.target_user
capacity: 5
leakspeed: 30m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: smtp
  behavior: smtp:bruteforce
  classification: [attack.T1589]
