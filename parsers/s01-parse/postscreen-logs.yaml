name: weir/postscreen-logs
description: Reads the tests that a client failed at Postfix's postscreen.
filter: evt.Parsed.program endsWith "/postscreen"
onsuccess: next_stage
pattern_syntax:
  WEIR_POSTSCREEN_CLIENT: '\[%{WEIR_CLIENT}\]:%{INT:port}'
  WEIR_POSTSCREEN_TEST: "DNSBL|HANGUP|BARE NEWLINE|NON-SMTP COMMAND|COMMAND (?:PIPELINING|(?:TIME|COUNT|LENGTH) LIMIT)"
nodes:
  - grok:
      apply_on: message
      pattern: "^PREGREET %{INT:count} after %{NUMBER:time_attempt} from %{WEIR_POSTSCREEN_CLIENT}: ?%{GREEDYDATA:message_attempt}"
      statics:
        - meta: pregreet
          value: PREGREET
  - grok:
      apply_on: message
      pattern: '^%{WEIR_POSTSCREEN_TEST:failed_test} (?:rank \d+ for|after [\d.]+ from|from) %{WEIR_POSTSCREEN_CLIENT}'
  - grok:
      apply_on: message
      pattern: "^NOQUEUE: reject: [A-Z]+ from %{WEIR_POSTSCREEN_CLIENT}: "
statics:
  - meta: source_ip
    expression: evt.Parsed.remote_addr
  - meta: service
    value: postscreen
