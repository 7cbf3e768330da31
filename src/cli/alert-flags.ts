import type { Command } from 'commander';
import { normalScope } from '../model/decision.js';
import { UserError } from '../text/user-error.js';
import { count, filled, millis, network } from './flag-values.js';
import type { Query } from './ledger.js';

export interface TargetFlags {
  ip?: string;
  range?: string;
  contained?: boolean;
  scope?: string;
  value?: string;
  scenario?: string;
}

export interface ListFlags extends TargetFlags {
  type?: string;
  origin?: string;
  since?: number;
  until?: number;
  all?: boolean;
  limit: number;
  machine?: boolean;
}

export interface DeleteFlags extends TargetFlags {
  id?: number;
  all?: boolean;
}

export function withTargetFlags(command: Command): Command {
  return command
    .option('-i, --ip <address>', 'only what covers this address', network)
    .option('-r, --range <range>', 'only what covers this range', network)
    .option('--contained', 'only what lies inside the range instead')
    .option('--scope <scope>', 'only this scope: ip, range, country, as or another', filled)
    .option('-v, --value <value>', 'only this value', filled)
    .option('-s, --scenario <name>', 'only this scenario', filled);
}

export function withListFlags(command: Command, limit: number): Command {
  return withTargetFlags(command)
    .option('-t, --type <type>', 'only this type of decision, such as ban')
    .option('--origin <origin>', 'only this origin: crowdsec, cscli, cscli-import, lists or CAPI')
    .option('--since <duration>', 'only what began within this time', millis)
    .option('--until <duration>', 'only what began at least this long ago', millis)
    .option('-a, --all', 'include blocklists and community decisions, without a limit')
    .option('-l, --limit <count>', 'the most alerts to show; 0 is all', count, limit)
    .option('-m, --machine', 'show the machine that sent each');
}

export function withDeleteFlags(command: Command): Command {
  return withTargetFlags(command).alias('remove').option('--id <id>', 'only the one with this id', count);
}

/** CrowdSec compares the scope of a deletion as it is written. */
export function targetQuery({ ip, range, contained, scope, value, scenario }: TargetFlags): Query {
  return {
    ip,
    range,
    contains: contained ? false : undefined,
    scope: scope && normalScope(scope),
    value,
    scenario,
  };
}

export function listQuery(flags: ListFlags): Query {
  const { type, origin, since, until, all, limit } = flags;
  const durationOf = (span: number | undefined): string | undefined => (span ? `${span}ms` : undefined);
  return {
    ...targetQuery(flags),
    decision_type: type,
    origin,
    since: durationOf(since),
    until: durationOf(until),
    include_capi: Boolean(all || origin),
    limit: all ? 0 : limit,
  };
}

/** Deleting everything has to be asked for. */
export function whatToDelete({ id, all }: DeleteFlags, query: Query): number | Query {
  const hasFilter = Object.entries(query).some(([name, value]) => name !== 'contains' && value !== undefined);
  if (id !== undefined && hasFilter) throw new UserError('--id takes no other filter');
  if (id === undefined && !hasFilter && !all)
    throw new UserError('say what to delete: --ip, --range, --value, --scenario, --id or --all');
  return id ?? query;
}
