import type { ComponentChildren, VNode } from 'preact';
import { useEffect } from 'preact/hooks';

interface HeadingProps {
  title: string;
  /** Whether the title is an address or a name, and set as one. */
  isCode?: boolean;
  note?: ComponentChildren;
  /** The view's controls. */
  children?: ComponentChildren;
}

/** The top of a view. It names the tab too. */
export function Heading({ title, isCode, note, children }: HeadingProps): VNode {
  useEffect(() => {
    document.title = `${title} · Weir`;
  }, [title]);
  return (
    <div class="heading">
      <div>
        <h1 class={isCode ? 'mono' : undefined}>{title}</h1>
        {note && <p class="muted">{note}</p>}
      </div>
      {children && <div class="controls">{children}</div>}
    </div>
  );
}
