import type { VNode } from 'preact';

const ESCAPES = /((?:\\x[\da-f]{2}|\\u[\da-f]{4}|\\u\{[\da-f]+\})+)/;

/** Text from a log, with the escapes marked that stand for its unseen characters. */
export function LogText({ text }: { text: string }): VNode {
  return (
    <code class="log-text">
      {text.split(ESCAPES).map((part, i) =>
        i % 2 === 0 ? (
          part
        ) : (
          <span key={i} class="escape">
            {part}
          </span>
        ),
      )}
    </code>
  );
}
