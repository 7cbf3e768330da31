# Turns alerts into decisions. Used when the configuration folder has no profiles.yaml.

# A packet's source address can be forged, so a port scan earns only a short ban, however often it recurs.
name: ban_port_scanner
filters:
  - Alert.Remediation && Alert.GetScenario() == "weir/iptables-scan-multi_ports"
decisions:
  - type: ban
    duration: 1h
on_success: break
---
name: ban_address_or_range
filters:
  - Alert.Remediation && Alert.GetScope() in ["Ip", "Range"]
decisions:
  - type: ban
    duration: 4h
# For the first offence, the second, the third, and all later ones.
duration_expr: '["4h", "12h", "36h", "96h"][min(GetEarlierOffencesCount(Alert.GetValue()), 3)]'
on_success: break
