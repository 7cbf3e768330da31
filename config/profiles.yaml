# Turns alerts into decisions. Used when the configuration folder has no profiles.yaml.
name: ban_address_or_range
filters:
  - Alert.Remediation && Alert.GetScope() in ["Ip", "Range"]
decisions:
  - type: ban
    duration: 4h
on_success: break
