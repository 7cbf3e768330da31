import { createRequire } from 'node:module';

/**
 * A package that few configurations need, loaded on first use by code that cannot wait for `import()`.
 * Each thread that loads one pays for it in memory and start-up time.
 */
export function lazyPackage<Exports>(name: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    loaded ??= createRequire(import.meta.url)(name) as Exports;
    return loaded;
  };
}
