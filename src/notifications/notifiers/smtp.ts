import { promisify } from 'node:util';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import { printable } from '../../text/terminal.js';
import { DeliveryFailure } from '../notifier.js';
import { connectionFault } from './causes.js';

const MAX_REPLY_BYTES = 65_536;
const MAX_QUOTED_CHARS = 300;
/** How long a server has to close its side after QUIT. */
const GOODBYE_MILLIS = 1000;

export interface MailServer {
  options: SMTPConnection.Options & { host: string; port: number };
  login: { method: string; user: string; pass: string } | undefined;
}

export interface Mail {
  from: string;
  to: readonly string[];
  bytes: Buffer;
}

/**
 * One mail on one connection. Returns the receivers that were refused while others were not.
 * It goes beneath nodemailer's transport, which cannot be stopped halfway.
 */
export async function sendMail(
  { options, login }: MailServer,
  { from, to, bytes }: Mail,
  signal: AbortSignal,
): Promise<string[]> {
  signal.throwIfAborted();
  const connection = new SMTPConnection({
    ...options,
    maxResponseSize: MAX_REPLY_BYTES,
    socketCloseTimeout: 0,
  });
  const abort = (): void => connection.close();
  signal.addEventListener('abort', abort);
  const broken = new Promise<never>((_, reject) => {
    // The step that was under way knows the better reason, and tells it just after the end.
    const ended = (): unknown => setImmediate(reject, new Error('it closed the connection'));
    connection.on('error', reject).on('end', ended);
  });
  async function converse(): Promise<string[]> {
    await new Promise<void>((resolve, reject) =>
      connection.connect((error) => (error ? reject(error) : resolve())),
    );
    // As CrowdSec does, for relays that go by the client's address.
    if (login && connection.allowsAuth) await promisify(connection.login).call(connection, { ...login });
    const envelope = { from, to: [...to], size: bytes.length };
    return (await promisify(connection.send).call(connection, envelope, bytes)).rejected;
  }
  try {
    const refused = await Promise.race([converse(), broken]);
    connection.quit();
    setTimeout(abort, GOODBYE_MILLIS).unref();
    return refused;
  } catch (error) {
    connection.close();
    signal.throwIfAborted();
    const cause = printable(connectionFault(error).slice(0, MAX_QUOTED_CHARS));
    throw new DeliveryFailure(`cannot send mail through ${options.host}:${options.port}: ${cause}`, {
      isAboutText: isTooLarge(error as SmtpError),
    });
  } finally {
    signal.removeEventListener('abort', abort);
  }
}

interface SmtpError {
  code?: string;
  command?: string;
  responseCode?: number;
}

/** Other refusals after DATA are as often about the sender, and pass once the account is mended. */
function isTooLarge({ code, command, responseCode }: SmtpError): boolean {
  return code === 'EMESSAGE' && (command === 'MAIL FROM' || responseCode === 552);
}
