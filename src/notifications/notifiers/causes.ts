import { describeError } from '../../text/user-error.js';

/** Why a connection failed, in one line. */
export function connectionFault(error: unknown): string {
  // One error for each address of the host.
  if (error instanceof AggregateError) return connectionFault(error.errors[0]);
  // OpenSSL's message is a trace of its source files, with the reason somewhere inside.
  if (error instanceof Error && error.message.includes('wrong version number'))
    return 'it does not speak TLS on this port';
  const { library, reason } = error as { library?: string; reason?: string };
  return (library && reason) || describeError(error);
}
