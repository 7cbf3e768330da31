# Only the first packet of a TCP connection counts, other than active FTP's. UDP, and TCP with other flags, are often
# late answers from a resolver or web server, or answers to packets that someone forged in this machine's name.
# ufw logs ten packets and then three a minute, which is enough to fill this.
name: weir/iptables-scan-multi_ports
description: One client tries many closed TCP ports.
type: leaky
filter: >-
  evt.Meta.log_type == "iptables_drop" and evt.Meta.service == "tcp"
  and evt.Parsed.message matches ` RES=\w+ (?:CWR |ECE )*SYN URGP=`
  and evt.Parsed.src_port != "20"
groupby: ClientNetwork(evt.Meta.source_ip)
distinct: evt.Parsed.dst_port
capacity: 9
leakspeed: 30s
blackhole: 5m
scope: { type: Range, expression: ClientNetwork(evt.Meta.source_ip) }
labels:
  remediation: true
  service: tcp
  behavior: tcp:scan
  classification: [attack.T1595.001]
