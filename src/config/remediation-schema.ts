import { z } from 'zod';
import { endpoint, filledText, flag, list, section, text, wholeNumber } from '../yaml/schema.js';

export const remediationSchema = section({
  enabled: flag.default(true),
  listen_tcp: endpoint.optional(),
  listen_unix: text.optional(),
  remediation_weights: z.record(text, wholeNumber(0)).default({}),
  hosts: list(section({ host: filledText })),
});

export type RemediationSettings = z.output<typeof remediationSchema>;
