import type { VNode } from 'preact';
import { Command } from '../parts/command.js';
import { Heading } from '../parts/heading.js';

/** For a session that ends while the page is open. The daemon serves no file then, not even the icon. */
export function SignedOutView(): VNode {
  return (
    <main class="signed-out">
      <div class="panel stack">
        <Heading
          title="Signed out"
          note="To sign in, run this on the machine where Weir runs, and open the link that it prints."
        />
        <Command text="weir dashboard" />
        <p class="muted">A link works once, and not for long. There is no password.</p>
      </div>
    </main>
  );
}
