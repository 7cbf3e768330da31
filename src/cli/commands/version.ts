import type { Command } from 'commander';
import { VERSION } from '../../config/shipped.js';
import { action } from '../invocation.js';

export function define(command: Command): void {
  const facts = {
    version: VERSION,
    node: process.versions.node,
    platform: `${process.platform}-${process.arch}`,
  };
  command.action(
    action(({ print }) =>
      print.format === 'json'
        ? print.json(facts)
        : print.format === 'raw'
          ? print.text(VERSION)
          : print.fields(facts),
    ),
  );
}
