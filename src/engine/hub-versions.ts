import { z } from 'zod';
import { MIB, readTextFile } from '../text/text-file.js';

const itemsSchema = z.record(
  z.string(),
  z.object({ versions: z.record(z.string(), z.object({ digest: z.string() })) }),
);

/** The hub's version of each file of one type, by its hash. */
export function hubVersions(indexPath: string, type: 'scenarios' | 'appsec-rules'): Map<string, string> {
  try {
    const items = itemsSchema.parse(JSON.parse(readTextFile(indexPath, 256 * MIB))[type]);
    const versions = Object.values(items).flatMap((item) => Object.entries(item.versions));
    return new Map(versions.map(([version, { digest }]) => [digest, version]));
  } catch {
    return new Map(); // A version only labels an alert: rules run the same without an index.
  }
}
