# The client chooses the user name, and may call itself "x from 192.0.2.1 port 22". So every pattern starts at
# the start of the message, and one whose address follows the client's text also runs to the end of it. Each
# part of those is bounded, because sshd cuts a message at 500 bytes: longer text could supply the end itself.
name: weir/sshd-logs
description: Reads OpenSSH's failed logins and broken handshakes.
filter: evt.Parsed.program in ["sshd", "sshd-session", "sshd-auth", "sshd(pam_unix)"]
onsuccess: next_stage
pattern_syntax:
  WEIR_SSH_CLIENT: '(?:::ffff:)?%{WEIR_ADDRESS:sshd_client_ip}(?:%[\w.-]{1,16})?'
  WEIR_SSH_PORT: '\d{1,5}'
  # Older versions leave the port out of many messages.
  WEIR_SSH_ENDPOINT: "%{WEIR_SSH_CLIENT}(?: port %{WEIR_SSH_PORT:sshd_port})?"
  WEIR_SSH_NAME: ".{0,100}?"
  WEIR_SSH_USER: "%{WEIR_SSH_NAME:sshd_invalid_user}"
  # Editors and relays leave spaces.
  WEIR_SSH_END: '[ \t]{0,8}$'
  WEIR_SSH_UNKNOWN: "(?:invalid|illegal) user "
  WEIR_SSH_REPEATED: 'message repeated \d{1,9} times: \[ '
  WEIR_SSH_LEVEL: "(?:error|fatal): "
nodes:
  # Failed logins. A refused public key is not one: an honest agent offers all its keys in turn, and a client
  # that has no good key is counted when it leaves.
  - grok:
      apply_on: message
      pattern: '^%{WEIR_SSH_REPEATED}?Failed (?:password|keyboard-interactive(?:/\w{1,8})?) for %{WEIR_SSH_UNKNOWN}?%{WEIR_SSH_USER} from %{WEIR_SSH_ENDPOINT}(?: ssh2)?\]?%{WEIR_SSH_END}'
      statics: &failed-login
        - meta: log_type
          value: ssh_failed-auth
        - meta: target_user
          expression: evt.Parsed.sshd_invalid_user
  - grok:
      apply_on: message
      pattern: '^(?:pam_\w+\(sshd:auth\): |\(pam_unix\) )?authentication failure;(?: (?:logname|e?uid|tty|ruser)=\S*)* rhost=%{WEIR_SSH_CLIENT}(?: +user=%{GREEDYDATA:sshd_invalid_user}| *)$'
      statics: *failed-login
  - grok:
      apply_on: message
      pattern: "^(?:Invalid|Illegal) user (?:%{WEIR_SSH_USER} )?from %{WEIR_SSH_ENDPOINT}%{WEIR_SSH_END}"
      statics: *failed-login
  # Where PAM asks for the password, as on FreeBSD and SUSE, this may be the only line.
  - grok:
      apply_on: message
      pattern: "^error: PAM: (?:[Aa]uthentication (?:failure|error)|User not known to the underlying authentication module) for %{WEIR_SSH_UNKNOWN}?%{WEIR_SSH_USER} from %{WEIR_SSH_CLIENT}%{WEIR_SSH_END}"
      statics: *failed-login
  - grok:
      apply_on: message
      pattern: '^error: maximum authentication attempts exceeded for %{WEIR_SSH_UNKNOWN}?%{WEIR_SSH_USER} from %{WEIR_SSH_ENDPOINT} ssh2(?: \[preauth\])?%{WEIR_SSH_END}'
      statics: *failed-login
  - grok:
      apply_on: message
      pattern: '^(?:Disconnected from|Connection closed by|Connection reset by) (?:invalid|authenticating) user %{WEIR_SSH_USER} %{WEIR_SSH_ENDPOINT} \[preauth\]%{WEIR_SSH_END}'
      statics: *failed-login
  - grok:
      apply_on: message
      pattern: '^User %{WEIR_SSH_USER} from %{WEIR_SSH_ENDPOINT} not allowed because [\w'' ]{1,60}%{WEIR_SSH_END}'
      statics: *failed-login

  # Clients that never get as far as a login. The hub takes the first two for failed logins.
  - grok:
      apply_on: message
      pattern: '^Connection (?:reset|closed) by %{WEIR_SSH_ENDPOINT} \[preauth\]%{WEIR_SSH_END}'
      statics:
        - meta: log_type
          value: ssh_failed-auth
        - meta: extra_log_type
          value: ssh_no_login
  - grok:
      apply_on: message
      pattern: "^%{WEIR_SSH_LEVEL}?banner exchange: Connection from %{WEIR_SSH_ENDPOINT}: invalid format%{WEIR_SSH_END}"
      statics:
        - meta: log_type
          value: ssh_failed-auth
        - meta: extra_log_type
          value: ssh_bad_banner
  - grok:
      apply_on: message
      pattern: "^%{WEIR_SSH_LEVEL}?Unable to negotiate with %{WEIR_SSH_ENDPOINT}: no matching (?:key exchange method|host key type|cipher|MAC) "
      statics:
        - meta: log_type
          value: ssh_bad_keyexchange
  - grok:
      apply_on: message
      pattern: "^%{WEIR_SSH_LEVEL}?Timeout before authentication for (?:connection from )?%{WEIR_SSH_CLIENT}(?: |$)"
      statics:
        - meta: log_type
          value: ssh_auth_timeout
  - grok:
      apply_on: message
      pattern: "^%{WEIR_SSH_LEVEL}?ssh_dispatch_run_fatal: Connection from %{WEIR_SSH_ENDPOINT}: message authentication code incorrect"
      statics:
        - meta: log_type
          value: ssh_dispatch_fatal
  # Since 9.8, sshd itself turns away for a while a client that keeps failing.
  - grok:
      apply_on: message
      pattern: '^drop connection #\d+ from \[%{WEIR_SSH_CLIENT}\]:\d+ on \S+ penalty: '
      statics:
        - meta: log_type
          value: ssh_penalty
  # From TCP wrappers.
  - grok:
      apply_on: message
      pattern: '^refused connect from \S{1,300} \(%{WEIR_SSH_CLIENT}\)%{WEIR_SSH_END}'
      statics:
        - meta: log_type
          value: ssh_refused_conn

  # Understood, but evidence of nothing: these get no log_type.
  - grok:
      apply_on: message
      pattern: '^Disconnected from %{WEIR_SSH_ENDPOINT}(?: \[preauth\])?%{WEIR_SSH_END}'
  - grok:
      apply_on: message
      pattern: "^Did not receive identification string from %{WEIR_SSH_ENDPOINT}%{WEIR_SSH_END}"
  - grok:
      apply_on: message
      pattern: "^Bad protocol version identification '%{WEIR_SSH_NAME}' from %{WEIR_SSH_ENDPOINT}%{WEIR_SSH_END}"
statics:
  - meta: source_ip
    expression: evt.Parsed.sshd_client_ip
  - meta: service
    value: ssh
