import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { Icon } from './icon.js';

export function Command({ text }: { text: string }): VNode {
  const code = useRef<HTMLElement>(null);
  const [isCopied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // Plain http has no clipboard, except on loopback.
      if (code.current) getSelection()?.selectAllChildren(code.current);
    }
  }
  return (
    <div class="command">
      <code ref={code}>
        {text.split('\n').map((line) => (
          <span key={line}>{line}</span>
        ))}
      </code>
      <button
        type="button"
        class="button quiet small"
        aria-label={isCopied ? 'Copied' : 'Copy'}
        title="Copy"
        onClick={copy}
        onBlur={() => setCopied(false)}
      >
        <Icon name={isCopied ? 'check' : 'copy'} />
      </button>
    </div>
  );
}
