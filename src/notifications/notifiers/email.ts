import addressparser from 'nodemailer/lib/addressparser';
import MailComposer from 'nodemailer/lib/mail-composer';
import { z } from 'zod';
import type { Logger } from '../../text/logger.js';
import type { Place } from '../../yaml/place.js';
import { millis, text, wholeNumber } from '../../yaml/schema.js';
import type { NotifierKind } from '../notifier.js';
import { type MailServer, sendMail } from './smtp.js';
import { tlsOptionsOf } from './trust.js';
import { filledLine, oneLine } from './values.js';

const MAX_RECEIVERS = 100;
const MAX_WAIT_MILLIS = 600_000;
const ENCRYPTIONS = ['ssltls', 'starttls', 'none'];
const MECHANISMS = new Map([
  ['login', 'LOGIN'],
  ['plain', 'PLAIN'],
  ['crammd5', 'CRAM-MD5'],
]);

const mailbox = oneLine.transform((input, context) => {
  const [first, ...others] = addressparser(input, { flatten: true });
  if (first && others.length === 0 && /^[^\s<>]+@[^\s<>@]+$/.test(first.address)) return first;
  context.issues.push({ code: 'custom', input, message: `"${input}" is not one mail address` });
  return z.NEVER;
});
const word = oneLine.toLowerCase();
const wait = millis.transform((value) => Math.min(value || MAX_WAIT_MILLIS, MAX_WAIT_MILLIS)).default(10_000);

const keys = {
  smtp_host: filledLine,
  smtp_port: wholeNumber(1, 65_535).default(25),
  smtp_username: oneLine.default(''),
  smtp_password: oneLine.default(''),
  auth_type: word.default('login'),
  encryption_type: word.default('ssltls'),
  ca_cert_path: text.optional(),
  sender_name: oneLine.default('Weir'),
  // Mail servers and filters that were set up for CrowdSec know this address.
  sender_email: mailbox.prefault('crowdsec@crowdsec.local'),
  receiver_emails: z
    .array(mailbox)
    .min(1, 'must name at least one address')
    .max(MAX_RECEIVERS, `must name ${MAX_RECEIVERS} addresses or fewer`),
  email_subject: oneLine.default('Weir notification'),
  helo_host: oneLine.default('localhost'),
  connect_timeout: wait,
  send_timeout: wait,
};

type Settings = z.output<z.ZodObject<typeof keys>>;

const defaultFormat = `<html><body>
{{ range . -}}
<p><b>{{ html .Source.Value }}</b>{{ if .Source.Cn }} ({{ html .Source.Cn }}){{ end }} set off <b>{{ html .Scenario }}</b>
{{- if .MachineID }} on {{ html .MachineID }}{{ end }} at {{ html .StopAt }}.</p>
<ul>
{{ range .Decisions }}<li>{{ html .Type }} of {{ html .Value }} for {{ html .Duration }}{{ if .Simulated }} (simulated){{ end }}</li>
{{ else }}<li>no decision</li>
{{ end }}</ul>
{{ end -}}
</body></html>
`;

export const emailKind: NotifierKind<typeof keys> = {
  keys,
  publicKeys: Object.keys(keys).filter((key) => key !== 'smtp_username' && key !== 'smtp_password'),
  defaultFormat,
  create(settings, place, { clock, logger }) {
    const server = serverOf(settings, place, logger);
    const { sender_email: sender, receiver_emails: receivers } = settings;
    return {
      async send(text, signal) {
        const composer = new MailComposer({
          from: { name: settings.sender_name, address: sender.address },
          to: receivers,
          subject: settings.email_subject,
          date: new Date(clock.now().millis),
          // So that nobody's holiday notice answers it.
          headers: { 'Auto-Submitted': 'auto-generated' },
          // Base64 keeps every byte, and leaves nothing in the text for a mail server to take as a command.
          html: { content: Buffer.from(text), contentTransferEncoding: 'base64' },
        });
        const message = composer.compile();
        const { from, to } = message.getEnvelope();
        const refused = await sendMail(
          server,
          { from: from || '', to, bytes: await message.build() },
          signal,
        );
        // Another attempt would send the others a second copy.
        if (refused.length > 0) logger.warn(`${settings.smtp_host} refused mail for ${refused.join(', ')}`);
      },
      async close() {},
    };
  },
};

function serverOf(settings: Settings, place: Place, logger: Logger): MailServer {
  const login = loginOf(settings, place, logger);
  const encryption = settings.encryption_type;
  if (!ENCRYPTIONS.includes(encryption)) {
    const fault = `encryption_type: "${encryption}" is not one of ${ENCRYPTIONS.join(', ')}`;
    // CrowdSec takes it for none, and a slip of the pen should not give a password away.
    if (login) place.at('encryption_type').fail(fault);
    logger.warn(`${place.at('encryption_type')}: ${fault}, so mail goes in clear text`);
  }
  const [isTls, isStartTls] = [encryption === 'ssltls', encryption === 'starttls'];
  const options = {
    host: settings.smtp_host,
    port: settings.smtp_port,
    name: settings.helo_host || 'localhost',
    secure: isTls,
    ignoreTLS: !isStartTls,
    requireTLS: isStartTls && login !== undefined,
    tls: isTls || isStartTls ? tlsOptionsOf({ ca_cert_path: settings.ca_cert_path }, place) : undefined,
    connectionTimeout: settings.connect_timeout,
    greetingTimeout: settings.connect_timeout,
    socketTimeout: settings.send_timeout,
    allowInternalNetworkInterfaces: true,
  };
  return { options, login };
}

function loginOf(settings: Settings, place: Place, logger: Logger): MailServer['login'] {
  const { auth_type: type, smtp_username: user, smtp_password: pass } = settings;
  if (type === 'none' || user === '') return undefined;
  if (pass === '') place.at('smtp_username').fail('smtp_username needs smtp_password, or auth_type: none');
  if (!MECHANISMS.has(type))
    logger.warn(`${place.at('auth_type')}: auth_type: "${type}" is unknown, and counts as plain`);
  return { method: MECHANISMS.get(type) ?? 'PLAIN', user, pass };
}
