# Reads the access log, as a client can forge whole lines of the error log. A 401 without a user name is only
# the server asking for one.
name: weir/http-generic-bf
description: A burst of wrong basic-auth passwords from one address.
type: leaky
filter: >-
  evt.Meta.log_type == "http_access-log"
  and evt.Meta.http_status == "401"
  and evt.Parsed.remote_user not in ["", "-"]
groupby: evt.Meta.source_ip
capacity: 5
leakspeed: 10s
blackhole: 1m
labels:
  remediation: true
  service: http
  behavior: http:bruteforce
  classification: [attack.T1110]
