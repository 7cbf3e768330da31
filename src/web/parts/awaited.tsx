import type { ComponentChildren, VNode } from 'preact';
import { hrefOf } from '../state/location.js';
import type { Resource } from '../state/resource.js';
import { Icon } from './icon.js';

interface AwaitedProps<Data> {
  resource: Resource<Data>;
  children(data: Data): ComponentChildren;
}

/** Shows a resource's data, or that it is loading, or why it failed. */
export function Awaited<Data>({ resource, children }: AwaitedProps<Data>): VNode {
  const { data, refusal, isStale, retry } = resource;
  // The shell already says so when the daemon is away.
  const showsRefusal = refusal && !(data && refusal.status === 0);
  const remedy =
    refusal?.status === 400 || refusal?.status === 404 ? (
      <a href={hrefOf('')}>Go to the overview</a>
    ) : (
      <button type="button" class="button small" onClick={retry}>
        Try again
      </button>
    );
  return (
    <div class="stack" aria-busy={isStale}>
      {showsRefusal && <Notice remedy={remedy}>{refusal.message}</Notice>}
      {data !== undefined && children(data)}
      {data === undefined && !refusal && <output class="panel loading">Loading…</output>}
    </div>
  );
}

export function Notice({
  children,
  remedy,
}: {
  children: ComponentChildren;
  remedy?: ComponentChildren;
}): VNode {
  return (
    <div class="notice" role="alert">
      <Icon name="warning" />
      <span class="notice-text">{children}</span>
      {remedy}
    </div>
  );
}
