import type { VNode } from 'preact';
import type { BanRequest, UnbanRequest } from '../../model/dashboard.js';
import type { DossierDecision } from '../../model/dossier.js';
import { ask } from '../state/daemon.js';
import { isNetworkScope } from '../text/targets.js';
import { ActionDialog, type Closing } from './action-dialog.js';
import { Field } from './field.js';

export function BanDialog({ value, onClose }: { value?: string } & Closing): VNode {
  return (
    <ActionDialog
      title="Ban an address"
      verb="Ban"
      isDangerous
      canForce
      onClose={onClose}
      send={(field, force) =>
        ask('ban', {
          value: field('value') ?? '',
          duration: field('duration'),
          type: field('type'),
          reason: field('reason'),
          force,
        } satisfies BanRequest)
      }
    >
      <Field label="Address or range" name="value" initial={value} placeholder="203.0.113.9" isRequired />
      <div class="field-pair">
        <Field label="Duration" name="duration" initial="4h" hint="Such as 30m, 4h or 7d" />
        <div class="field">
          <label for="field-type">Type</label>
          <select id="field-type" name="type">
            <option value="ban">Ban</option>
            <option value="captcha">Captcha</option>
          </select>
        </div>
      </div>
      <Field label="Reason" name="reason" placeholder="Optional" />
    </ActionDialog>
  );
}

interface UnbanProps extends Closing {
  value: string;
  /** Without one, all decisions on the value end. */
  decision?: DossierDecision;
}

export function UnbanDialog({ value, decision, onClose }: UnbanProps): VNode {
  const isBan = !decision || decision.type === 'ban';
  const isListed = decision?.origin === 'lists' || decision?.origin === 'CAPI';
  return (
    <ActionDialog
      title={isBan ? `Unban ${value}?` : `Lift the ${decision.type} on ${value}?`}
      verb={isBan ? 'Unban' : 'Lift'}
      onClose={onClose}
      send={(field) =>
        ask('unban', (decision && !field('all') ? { id: decision.id } : { value }) satisfies UnbanRequest)
      }
    >
      <p>
        {decision ? `This ends the decision from ${decision.scenario}.` : 'This ends every decision on it.'}{' '}
        {isListed ? 'The blocklist' : 'A new attack'} can bring it back; an allowlist prevents that.
      </p>
      {decision && isNetworkScope(decision.scope) && (
        <label class="choice">
          <input type="checkbox" name="all" defaultChecked />
          Also end any other decisions on {value}
        </label>
      )}
    </ActionDialog>
  );
}
