import type { Failure } from '../../model/dashboard.js';
import { allVisible, visible } from '../text/visible.js';
import { BASE } from './location.js';

const PATIENCE_MILLIS = 20_000;

export class Refusal extends Error {
  constructor(
    message: string,
    /** Zero if the daemon did not answer. */
    readonly status: number,
  ) {
    super(message);
  }
}

export function refusalOf(error: unknown): Refusal {
  return error instanceof Refusal ? error : new Refusal('Weir does not answer. Is the daemon running?', 0);
}

/** The daemon words its refusals as the command line does. */
function sentence(message: string): string {
  return visible(message)
    .replace(/^[a-z]+ /, (word) => word.charAt(0).toUpperCase() + word.slice(1))
    .replace(/[^.?!]$/, '$&.');
}

/** A GET, or with a body a POST. The answer's strings are as the daemon sent them. */
export async function askVerbatim<Answer>(route: string, body?: object): Promise<Answer> {
  const response = await fetch(`${BASE}api/${route}`, {
    signal: AbortSignal.timeout(PATIENCE_MILLIS),
    ...(body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    }),
  });
  if (response.ok) return (await response.json()) as Answer;
  // A proxy in between may answer with a page of its own.
  const { message } = (await response.json().catch(() => ({}))) as Partial<Failure>;
  throw new Refusal(sentence(message ?? `the answer had status ${response.status}`), response.status);
}

export async function ask<Answer>(route: string, body?: object): Promise<Answer> {
  return allVisible(await askVerbatim<Answer>(route, body));
}
