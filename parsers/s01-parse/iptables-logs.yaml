name: weir/iptables-logs
description: Reads the packets that the kernel logs for iptables, nftables, ufw or firewalld.
filter: evt.Parsed.program in ["kernel", "ulogd"] and evt.Parsed.message contains " SRC="
onsuccess: next_stage
pattern_syntax:
  # The kernel's uptime, and the rule's own prefix. Other kernel messages put quotes around what a user chose.
  WEIR_PACKET_PREFIX: '[^"]{0,160}?'
  WEIR_PACKET_DEVICE: '\S*'
  WEIR_PACKET_LINK: 'IN=%{WEIR_PACKET_DEVICE:int_eth} OUT=%{WEIR_PACKET_DEVICE:out_eth} +(?:(?:PHYS|MAC|VP|VID)\w*=\S* +)*'
  # Stops at a bracket. In one, an ICMP error quotes a packet that its sender may have made up.
  WEIR_PACKET_NETWORK: 'SRC=%{WEIR_ADDRESS:src_ip} DST=%{WEIR_ADDRESS:dst_ip} LEN=%{INT:length} [^\[]*?PROTO=%{WORD:proto}'
  WEIR_PACKET_PORTS: "SPT=%{INT:src_port} DPT=%{INT:dst_port}"
  WEIR_PACKET_ICMP: "TYPE=%{INT:icmp_type} CODE=%{INT:icmp_code}"
grok:
  apply_on: message
  pattern: "^%{WEIR_PACKET_PREFIX:prefix}%{WEIR_PACKET_LINK}%{WEIR_PACKET_NETWORK}(?: %{WEIR_PACKET_PORTS}| %{WEIR_PACKET_ICMP})?"
statics:
  - meta: source_ip
    expression: evt.Parsed.src_ip
  - meta: service
    expression: lower(evt.Parsed.proto)
  # The line does not say what became of the packet. One for this machine is taken as dropped, unless the prefix
  # says otherwise.
  - meta: log_type
    expression: >-
      evt.Parsed.proto in ["TCP", "UDP"] and evt.Parsed.out_eth == ""
      and evt.Parsed.prefix not matches "(?i)(?:^|[^a-z])(?:accept|allow|audit|trace)"
      ? "iptables_drop" : ""
  - meta: icmp_type
    expression: evt.Parsed.icmp_type
  - meta: icmp_code
    expression: evt.Parsed.icmp_code
