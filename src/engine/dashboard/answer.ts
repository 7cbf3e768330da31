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

/** The policy allows it by its hash. */
export const PLAIN_STYLE =
  'body{margin:0;min-height:90vh;display:grid;place-items:center;font:16px/1.6 system-ui,sans-serif;background:light-dark(#f5f7f8,#0f1417)}' +
  'main{max-width:30rem;margin:1rem;padding:.5rem 2rem 1rem;border:1px solid #8884;border-radius:10px;background:light-dark(#fff,#161d22)}' +
  'h1{font-size:1.3rem}h1,a{color:light-dark(#0b6d81,#5cc3d8)}code{padding:.1em .35em;border-radius:4px;background:#8882;white-space:nowrap}';

/** For a browser that gets no other file. `html` never holds text from a request. */
export function plainPage(status: number, html: string): Answer {
  const head = `<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark"><style>${PLAIN_STYLE}</style>`;
  return {
    status,
    type: 'text/html; charset=utf-8',
    body: `<!doctype html>\n<html lang="en">${head}<title>Weir</title><main><h1>Weir</h1><p>${html}</p></main></html>\n`,
  };
}
