import type { VNode } from 'preact';
import { Command } from '../parts/command.js';
import { Heading } from '../parts/heading.js';
import { hrefOf } from '../state/location.js';

export function SignedOutView(): VNode {
  return (
    <main class="signed-out">
      <div class="panel stack">
        <img src={hrefOf('assets/icon.svg')} alt="" width="40" height="40" />
        <Heading
          title="Sign in"
          note="Run this on the machine where Weir runs, and open the link that it prints."
        />
        <Command text="weir dashboard" />
        <p class="muted">A link works once, and not for long. There is no password.</p>
      </div>
    </main>
  );
}
