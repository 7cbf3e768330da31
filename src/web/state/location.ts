import { useEffect, useState } from 'preact/hooks';

export const BASE = '/dashboard/';

export type Query = Record<string, string | number | undefined>;

export interface Place {
  /** Below the dashboard's own, such as `alerts/12`. */
  path: string;
  query: URLSearchParams;
}

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const text = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return text ? `${path}?${text}` : path;
}

export function hrefOf(path: string, query?: Query): string {
  return withQuery(BASE + path, query);
}

export function addressHref(address: string): string {
  return hrefOf(`address/${encodeURIComponent(address).replaceAll('%3A', ':')}`);
}

export function navigate(href: string, { replace = false } = {}): void {
  const isHere = href === location.pathname + location.search;
  history[replace || isHere ? 'replaceState' : 'pushState'](null, '', href);
  dispatchEvent(new PopStateEvent('popstate'));
}

function currentPlace(): Place {
  const path = location.pathname.slice(BASE.length).replace(/\/$/, '');
  return { path, query: new URLSearchParams(location.search) };
}

/** A plain click stays in the page. Any other is the browser's, so that links open in new tabs. */
function followLink(event: MouseEvent): void {
  const link = event.target instanceof Element ? event.target.closest('a') : null;
  if (!link?.getAttribute('href')?.startsWith(BASE)) return;
  if (event.button !== 0 || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  navigate(link.pathname + link.search);
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const ending = new AbortController();
    addEventListener('popstate', () => setPlace(currentPlace()), { signal: ending.signal });
    addEventListener('click', followLink, { signal: ending.signal });
    return () => ending.abort();
  }, []);
  return place;
}
