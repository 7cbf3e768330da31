import type { VNode } from 'preact';
import type { Allowlists, AllowRequest, DisallowRequest } from '../../model/dashboard.js';
import { ask } from '../state/daemon.js';
import { useResource } from '../state/resource.js';
import { ActionDialog, type Closing } from './action-dialog.js';
import { Field } from './field.js';

export function AllowDialog({ value, onClose }: { value?: string } & Closing): VNode {
  const lists = useResource<Allowlists>('allowlists').data?.lists ?? [];
  return (
    <ActionDialog
      title="Allowlist an address"
      verb="Allowlist"
      onClose={onClose}
      send={(field) =>
        ask('allow', {
          value: field('value') ?? '',
          list: field('list'),
          duration: field('duration'),
          comment: field('comment'),
        } satisfies AllowRequest)
      }
    >
      <p>Its decisions end now, and no scenario or blocklist bans it while it is listed.</p>
      <Field label="Address or range" name="value" initial={value} placeholder="198.51.100.0/24" isRequired />
      <div class="field-pair">
        <Field label="Duration" name="duration" placeholder="For ever" hint="Such as 4h or 7d" />
        <Field
          label="List"
          name="list"
          placeholder="dashboard"
          hint="Created if need be"
          choices={lists.flatMap(({ name, managed }) => (managed ? [] : name))}
        />
      </div>
      <Field label="Comment" name="comment" placeholder="Optional" />
    </ActionDialog>
  );
}

export function DisallowDialog({ value, list, onClose }: Required<DisallowRequest> & Closing): VNode {
  return (
    <ActionDialog
      title={`Remove ${value}?`}
      verb="Remove"
      isDangerous
      onClose={onClose}
      send={() => ask('disallow', { value, list } satisfies DisallowRequest)}
    >
      <p>It leaves the allowlist “{list}”, and can be banned again.</p>
    </ActionDialog>
  );
}
