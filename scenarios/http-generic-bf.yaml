# Reads the access log, as a client can forge whole lines of the error log. A 401 without a user name is only
# the server asking for one. The hub's Apache parser calls the name "auth".
name: weir/http-generic-bf
description: A burst of wrong basic-auth passwords from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status == "401"
  and (evt.Parsed.remote_user not in ["", "-", '""'] or evt.Parsed.auth not in ["", "-"])
  and evt.Parsed.static_ressource != "true"
groupby: ClientNetwork(evt.Meta.source_ip)
capacity: 5
leakspeed: 10s
blackhole: 1m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:bruteforce
  classification: [attack.T1110]
---
name: weir/http-generic-bf_user-enum
description: Wrong basic-auth passwords under many different names from one client.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status == "401"
  and (evt.Parsed.remote_user not in ["", "-", '""'] or evt.Parsed.auth not in ["", "-"])
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Parsed.remote_user + evt.Parsed.auth
capacity: 7
leakspeed: 5m
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:bruteforce
  classification: [attack.T1589]
---
# HAProxy logs no user name, so a wrong password looks like the 401 with which a WebDAV client starts each request.
# That client's next request for the same path succeeds.
name: weir/http-generic-bf_haproxy
description: HAProxy asks one client for a password again and again, and never lets it in.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Parsed.program startsWith "haproxy"
  and (evt.Meta.http_status == "401" and evt.Parsed.server_name in ["<NOSRV>", "<STATS>"] or evt.Meta.http_status startsWith "2")
groupby: ClientNetwork(evt.Meta.source_ip) + " " + evt.Parsed.request
cancel_on: evt.Meta.http_status != "401"
capacity: 10
leakspeed: 10s
blackhole: 1m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: http
  behavior: http:bruteforce
  classification: [attack.T1110]
