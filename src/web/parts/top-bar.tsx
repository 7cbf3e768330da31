import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { ask } from '../state/daemon.js';
import { addressHref, hrefOf, navigate } from '../state/location.js';
import { takePulse, usePulse } from '../state/pulse.js';
import { looksLikeAddress } from '../text/targets.js';
import { Icon } from './icon.js';

const SECTIONS = [
  ['', 'Overview'],
  ['alerts', 'Alerts'],
  ['decisions', 'Decisions'],
  ['allowlists', 'Allowlists'],
  ['health', 'Health'],
  ['playground', 'Playground'],
] as const;

export function TopBar({ path }: { path: string }): VNode {
  const isLive = usePulse().state === 'live';
  const [section] = path.split('/');
  return (
    <header class="top-bar">
      <a class="brand" href={hrefOf('')}>
        <img src={hrefOf('assets/icon.svg')} alt="" width="24" height="24" />
        Weir
      </a>
      <nav aria-label="Views">
        {SECTIONS.map(([target, name]) => (
          <a key={target} href={hrefOf(target)} aria-current={target === section ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      <AddressJump />
      <span class={`pulse ${isLive ? 'good' : 'bad'}`}>{isLive ? 'Live' : 'Offline'}</span>
      <button
        type="button"
        class="button quiet"
        aria-label="Sign out"
        title="Sign out"
        onClick={() => ask('sign-out', {}).then(takePulse, takePulse)}
      >
        <Icon name="leave" />
      </button>
    </header>
  );
}

/** An address leads to its page, and anything else to the alerts that match it. */
function AddressJump(): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      if (event.key !== '/' || event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.target instanceof Element && event.target.closest('input, textarea, select, dialog')) return;
      event.preventDefault();
      input.current?.focus();
    }
    addEventListener('keydown', focusOnSlash);
    return () => removeEventListener('keydown', focusOnSlash);
  }, []);
  return (
    <search>
      <form
        class="search"
        onSubmit={(event) => {
          event.preventDefault();
          const text = input.current?.value.trim();
          if (!text) return;
          event.currentTarget.reset();
          navigate(looksLikeAddress(text) ? addressHref(text) : hrefOf('alerts', { q: text }));
        }}
      >
        <Icon name="search" />
        <input
          ref={input}
          aria-label="Look up an address"
          aria-keyshortcuts="/"
          placeholder="Look up an address"
          enterkeyhint="go"
          autocapitalize="off"
          spellcheck={false}
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}
