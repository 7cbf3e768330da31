# Counts connections, as the login processes report them. The lines of a password database would count each one
# again, and the first of two databases says "unknown user" even of a login that succeeds. There is no slow bucket:
# a mail program with an old password tries it every minute, for days.
name: weir/dovecot-bf
description: A burst of failed mailbox logins from one client.
type: leaky
filter: evt.Meta.log_type == "dovecot_logs" and evt.Meta.dovecot_login_result == "auth_failed" and evt.Parsed.protocol != ""
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 7
leakspeed: 15s
blackhole: 1m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: imap
  behavior: pop3/imap:bruteforce
  classification: [attack.T1110]
---
name: weir/dovecot-bf_user-enum
description: Failed mailbox logins under many different names from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "dovecot_logs" and evt.Meta.dovecot_login_result == "auth_failed" and evt.Parsed.protocol != ""
  and evt.Parsed.dovecot_user != ""
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Parsed.dovecot_user
capacity: 5
leakspeed: 30m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: imap
  behavior: pop3/imap:bruteforce
  classification: [attack.T1589]
---
name: weir/dovecot-bf_one-connection
description: Twenty or more wrong passwords in one connection.
type: trigger
filter: evt.Meta.log_type == "dovecot_logs" and evt.Parsed.dovecot_attempts != "" and Atof(evt.Parsed.dovecot_attempts) >= 20
groupby: ClientNetwork(evt.Meta.source_ip)
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: imap
  behavior: pop3/imap:bruteforce
  classification: [attack.T1110]
