import { JSON_TYPE } from '../../api/json-body.js';
import { Refusal } from '../../api/refusal.js';
import type { Failure } from '../../model/dashboard.js';
import { isUserError } from '../../text/user-error.js';

/** Plain data, so that the thread that did the work also writes the JSON. */
export interface Answer {
  status: number;
  type: string;
  body: string | Uint8Array;
  headers?: Record<string, string>;
}

export function json(value: unknown, status = 200): Answer {
  return { status, type: JSON_TYPE, body: JSON.stringify(value) };
}

export function failure(status: number, message: string): Answer {
  return json({ message } satisfies Failure, status);
}

/** Throws the error again unless it is the request's fault. */
export function refusalOf(error: unknown): Answer {
  if (!isUserError(error)) throw error;
  return failure(error instanceof Refusal ? error.status : 400, error.message);
}

/** For a browser that gets nothing else, so it has no style or script. `html` never holds text from a request. */
export function plainPage(status: number, html: string): Answer {
  const head = `<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">`;
  return {
    status,
    type: 'text/html; charset=utf-8',
    body: `<!doctype html>\n<html lang="en">${head}<title>Weir</title><main><h1>Weir</h1><p>${html}</p></main></html>\n`,
  };
}
