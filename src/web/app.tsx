import type { VNode } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import { ActionHost } from './actions/action-host.js';
import { Notice } from './parts/awaited.js';
import { Heading } from './parts/heading.js';
import { Empty } from './parts/panel.js';
import { TopBar } from './parts/top-bar.js';
import { hrefOf, type Place, usePlace } from './state/location.js';
import { PulseContext, usePulseSource } from './state/pulse.js';
import { AddressView } from './views/address.js';
import { AlertView } from './views/alert.js';
import { AlertsView } from './views/alerts.js';
import { AllowlistsView } from './views/allowlists.js';
import { DecisionsView } from './views/decisions.js';
import { HealthView } from './views/health.js';
import { OverviewView } from './views/overview.js';
import { PlaygroundView } from './views/playground.js';
import { SignedOutView } from './views/signed-out.js';

export function App(): VNode | null {
  const pulse = usePulseSource();
  const place = usePlace();
  const main = useRef<HTMLElement>(null);

  // Another view or page starts at its top, as if it had been loaded. A search leaves the focus in its box.
  const position = `${place.path} ${place.query.get('before')}`;
  useEffect(() => {
    if (main.current?.contains(document.activeElement) && document.activeElement?.matches('input')) return;
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [position]);

  if (pulse.state === 'connecting') return null;
  if (pulse.state === 'signed-out') return <SignedOutView />;
  return (
    <PulseContext.Provider value={pulse}>
      <ActionHost>
        <button type="button" class="button skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <TopBar path={place.path} />
        <main ref={main} class="stack" tabIndex={-1}>
          {pulse.state === 'offline' && (
            <Notice>Weir does not answer, so this page may be out of date. It keeps trying.</Notice>
          )}
          <View key={place.path} place={place} />
        </main>
      </ActionHost>
    </PulseContext.Provider>
  );
}

function View({ place }: { place: Place }): VNode {
  const [error] = useErrorBoundary(reportError);
  if (error) return <Notice>This view failed. If Weir was upgraded, load the page again.</Notice>;
  const { path } = place;
  const [, alert] = /^alerts\/(\d+)$/.exec(path) ?? [];
  const [, address] = /^address\/([^/]+)$/.exec(path) ?? [];
  if (alert) return <AlertView id={alert} />;
  if (address) return <AddressView written={address} />;
  if (path === '') return <OverviewView place={place} />;
  if (path === 'alerts') return <AlertsView place={place} />;
  if (path === 'decisions') return <DecisionsView place={place} />;
  if (path === 'allowlists') return <AllowlistsView />;
  if (path === 'health') return <HealthView />;
  if (path === 'playground') return <PlaygroundView place={place} />;
  return (
    <>
      <Heading title="Not found" />
      <div class="panel">
        <Empty title="The dashboard has no such page">
          <a href={hrefOf('')}>Go to the overview</a>
        </Empty>
      </div>
    </>
  );
}
