name: weir/dovecot-logs
description: Reads the logins of Dovecot 2.2 to 2.4, from syslog or from its own log file.
filter: evt.Parsed.program == "dovecot"
onsuccess: next_stage
pattern_syntax:
  # Only its own file has a date and a level in the message.
  WEIR_DOVECOT_DATE: "%{SYSLOGTIMESTAMP}|%{TIMESTAMP_ISO8601}"
  WEIR_DOVECOT_START: "(?:%{WEIR_DOVECOT_DATE:time} )?"
  WEIR_DOVECOT_LEVEL: "(?:Info: )?"
  # Greedy: a name can hold ">, rip=192.0.2.1", so the true address is the last one. Bounded, lest that was cut off.
  WEIR_DOVECOT_REPORT: ".{0,700}"
  WEIR_DOVECOT_ENDS: "rip=%{WEIR_CLIENT}(?:, lip=%{WEIR_ADDRESS:dovecot_local_ip})?"
  WEIR_DOVECOT_ACCOUNT: '[^\s,()]*'
  WEIR_DOVECOT_REQUEST: '\(%{WEIR_DOVECOT_ACCOUNT:dovecot_user},%{WEIR_CLIENT}(?:,[^\s()]*)?\)'
  WEIR_DOVECOT_WORKER: 'conn \S+ \([\w=,]*\): (?:auth-worker<\d+>: )?'
nodes:
  # What a login process says once for each connection.
  - grok:
      apply_on: message
      pattern: "^%{WEIR_DOVECOT_START}%{WORD:protocol}-login: %{WEIR_DOVECOT_LEVEL}%{WEIR_DOVECOT_REPORT:dovecot_login_message}[:,] ?%{WEIR_DOVECOT_ENDS}(?:,|$)"
    nodes:
      - filter: evt.Parsed.protocol != ""
        grok:
          apply_on: dovecot_login_message
          pattern: '^(?:Disconnected|Aborted login|Login aborted)[^<]*\(auth failed, %{INT:dovecot_attempts} attempts[^<]*(?:<%{GREEDYDATA:dovecot_user}>)?'
          statics: &failed
            - meta: dovecot_login_result
              value: auth_failed

  # With auth_verbose, what each password database says. The name comes before the address, and the password may
  # come after it. So a line with two addresses is ambiguous.
  - filter: &one-address evt.Parsed.message not matches `,[[:xdigit:]]*[.:][^\s,()]*[,)](?:.*,)?[[:xdigit:]]*[.:][^\s,()]*[,)]`
    grok:
      apply_on: message
      pattern: '^%{WEIR_DOVECOT_START}auth(?:-worker)?(?:\(\w+\))?: %{WEIR_DOVECOT_LEVEL}%{WEIR_DOVECOT_WORKER}?%{USERNAME:dovecot_user_backend}%{WEIR_DOVECOT_REQUEST}: %{GREEDYDATA:dovecot_login_message}'
    nodes: &refusal
      - filter: evt.Parsed.dovecot_login_message matches `(?i)^(?:\w+\(\) failed:\s)?(?:unknown user|password mismatch|authentication failure|invalid credentials)`
        statics: *failed
  # The same in 2.4.
  - filter: *one-address
    grok:
      apply_on: message
      pattern: '^%{WEIR_DOVECOT_START}auth(?:-worker)?%{WEIR_DOVECOT_REQUEST}(?:<[^\s>]*>)*: %{WEIR_DOVECOT_LEVEL}(?:request \[\d+\]: )?%{USERNAME:dovecot_user_backend}: %{GREEDYDATA:dovecot_login_message}'
    nodes: *refusal
statics:
  - meta: source_ip
    expression: evt.Parsed.remote_addr
  - parsed: dovecot_remote_ip
    expression: evt.Parsed.remote_addr
  - meta: service
    value: dovecot
  - meta: log_type
    value: dovecot_logs
  - meta: target_user
    expression: evt.Parsed.dovecot_user
  - target: StrTime
    expression: evt.Parsed.time
