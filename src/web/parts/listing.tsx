import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Page } from '../../model/dashboard.js';
import { hrefOf, navigate, type Place, withQuery } from '../state/location.js';
import { useResource } from '../state/resource.js';
import { visible } from '../text/visible.js';
import { Awaited } from './awaited.js';
import { Icon } from './icon.js';
import { Empty } from './panel.js';

const TYPING_MILLIS = 250;

interface ListingProps<Item> {
  /** Its path is also the route, and the plural of what is listed. */
  place: Place;
  empty: ComponentChildren;
  children(items: Item[]): ComponentChildren;
}

/** A searchable list in pages. The URL keeps the cursor of every page so far, since the daemon only pages forward. */
export function Listing<Item>({ place: { path, query }, empty, children }: ListingProps<Item>): VNode {
  const q = query.get('q') ?? '';
  const trail: string[] = query.get('before')?.match(/\d+/g) ?? [];
  const page = useResource<Page<Item>>(withQuery(path, { q, before: trail.at(-1) }));
  const pageHref = (cursors: (string | number)[]): string => hrefOf(path, { q, before: cursors.join('-') });
  const nothing = (
    <Empty title={q ? `No ${path} match “${visible(q)}”` : `No older ${path}`}>
      {q && 'Try an address, a range, or a part of a scenario’s name. '}
      <a href={hrefOf(path)}>Show all {path}</a>
    </Empty>
  );
  return (
    <>
      <SearchBox path={path} q={q} />
      <Awaited resource={page}>
        {({ items, next }) => (
          <>
            <div class="panel">
              {items.length > 0 ? children(items) : q || trail.length > 0 ? nothing : empty}
            </div>
            {(next !== null || trail.length > 0) && (
              <nav class="pager" aria-label="Pages">
                <span class="muted">Page {trail.length + 1}</span>
                {trail.length > 1 && <PageLink href={pageHref([])} text="Newest" />}
                <PageLink href={trail.length > 0 && pageHref(trail.slice(0, -1))} text="Newer" />
                <PageLink href={next !== null && !page.isStale && pageHref([...trail, next])} text="Older" />
              </nav>
            )}
          </>
        )}
      </Awaited>
    </>
  );
}

function PageLink({ href, text }: { href: string | false; text: string }): VNode {
  return (
    <a class="button" href={href || undefined} aria-disabled={!href}>
      {text}
    </a>
  );
}

function SearchBox({ path, q }: { path: string; q: string }): VNode {
  const [text, setText] = useState(q);
  const sent = useRef(q);
  function search(): void {
    if (text.trim() === sent.current) return;
    // Refining a search is one step of the history.
    const replace = sent.current !== '' && text.trim() !== '';
    sent.current = text.trim();
    navigate(hrefOf(path, { q: sent.current }), { replace });
  }
  useEffect(() => {
    if (q === sent.current) return;
    sent.current = q;
    setText(q);
  }, [q]);
  useEffect(() => {
    const timer = setTimeout(search, TYPING_MILLIS);
    return () => clearTimeout(timer);
  }, [text]);
  return (
    <label class="search">
      <Icon name="search" />
      <input
        type="search"
        aria-label={`Search ${path}`}
        placeholder="Address, range, scenario or country code"
        autocapitalize="off"
        spellcheck={false}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={({ key }) => key === 'Enter' && search()}
      />
    </label>
  );
}
