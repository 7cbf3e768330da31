import { text } from '../../yaml/schema.js';
import type { NotifierKind } from '../notifier.js';
import { webUrl } from './values.js';
import { WebNotifier } from './web-receiver.js';

const keys = {
  webhook: webUrl,
  channel: text.optional(),
  username: text.optional(),
  icon_emoji: text.optional(),
  icon_url: text.optional(),
};

/** In a code span Slack applies no styles. A backtick or a line end would close it, and `<` starts a link or a mention. */
function code(field: string): string {
  const escapes = String.raw`replace "&" "&amp;" | replace "<" "&lt;" | replace ">" "&gt;" | replace "\n" " " | replace "\r" " "`;
  return `\`{{ ${field} | ${escapes} | replace "\`" "'" }}\``;
}

const defaultFormat = `{{ range . -}}
${code('.Source.Value')}{{ if .Source.Cn }} (${code('.Source.Cn')}){{ end }} set off ${code('.Scenario')}
{{- if .MachineID }} on ${code('.MachineID')}{{ end }}
{{ range .Decisions }}• ${code('.Type')} of ${code('.Value')} for ${code('.Duration')}{{ if .Simulated }} (simulated){{ end }}
{{ else }}• no decision
{{ end }}{{ end }}`;

export const slackKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: ['channel', 'username', 'icon_emoji', 'icon_url'],
  defaultFormat,
  create({ webhook: url, ...looks }, place, { clock }) {
    const given = Object.fromEntries(Object.entries(looks).filter(([, value]) => value));
    const headers = { 'content-type': 'application/json' };
    return new WebNotifier(
      { url, requestFor: (text) => ({ headers, body: JSON.stringify({ ...given, text }) }) },
      place,
      clock,
    );
  },
};
