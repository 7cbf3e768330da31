# Every pattern starts at the start of the message, and names the client before any text that it chose.
name: weir/postfix-logs
description: Reads the failed logins, refusals and broken sessions of Postfix's SMTP servers.
# An instance has a name of its own, such as postfix/submission/smtpd or postfix-in/smtpd.
filter: evt.Parsed.program endsWith "/smtpd"
onsuccess: next_stage
pattern_syntax:
  WEIR_POSTFIX_HOST: '[^\s\[]+'
  WEIR_POSTFIX_CLIENT: '%{WEIR_POSTFIX_HOST:remote_host}\[%{WEIR_CLIENT}\](?::\d+)?'
  WEIR_POSTFIX_STEP: "[A-Z][A-Z -]*"
  WEIR_POSTFIX_ACTION: "[a-z_-]+"
  WEIR_POSTFIX_CODES: '\d{3} \d\.\d+\.\d+'
nodes:
  # Newer versions add the name.
  - grok:
      apply_on: message
      pattern: "^warning: %{WEIR_POSTFIX_CLIENT}: SASL %{NOTSPACE:sasl_method} authentication failed(?:: ?%{DATA:message_failure})?(?:, sasl_username=%{GREEDYDATA:sasl_username})?$"
      statics:
        - meta: log_type_enh
          value: spam-attempt
        - meta: target_user
          expression: 'evt.Parsed.sasl_username == "(unavailable)" ? "" : evt.Parsed.sasl_username'
  - grok:
      apply_on: message
      pattern: '^\w+: %{WEIR_POSTFIX_ACTION:action}: %{WEIR_POSTFIX_STEP:command} from %{WEIR_POSTFIX_CLIENT}: (?:%{WEIR_POSTFIX_CODES:smtp_return_codes} )?(?:<.*?>: )?%{DATA:reason}(?:;|$)'
      statics:
        - meta: action
          expression: evt.Parsed.action
        - meta: reason
          expression: evt.Parsed.reason
  - grok:
      apply_on: message
      pattern: '^(?:\w+: )?lost connection after %{WEIR_POSTFIX_STEP:smtp_response}(?: \([\w ]+\))? from %{WEIR_POSTFIX_CLIENT}'
      statics:
        - meta: log_type_enh
          expression: 'evt.Parsed.smtp_response == "AUTH" ? "spam-attempt" : ""'
  - grok:
      apply_on: message
      pattern: "^warning: non-SMTP command from %{WEIR_POSTFIX_CLIENT}: ?%{GREEDYDATA:command}"
      statics:
        - meta: log_type_enh
          value: non-smtp-command
statics:
  - meta: source_ip
    expression: evt.Parsed.remote_addr
  - meta: source_hostname
    expression: evt.Parsed.remote_host
  - meta: service
    value: postfix
  - meta: log_type
    value: postfix
