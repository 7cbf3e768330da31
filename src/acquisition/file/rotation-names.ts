const COMPRESSED = /\.(?:gz|xz|bz2|zst|lz4|zip|Z)$/;
const DATE = String.raw`(?:19|20)\d\d[._-]?\d\d[._-]?\d\d[\d._T:-]*`;
/** `app.log.1`, `app.log-20260131`, `app.log.old` */
const MARK_AT_END = new RegExp(String.raw`^(.+?)(?:[._-]${DATE}|\.\d{1,10}|\.old|\.bak)$`);
/** `app.1.log`, `app-2026-01-31.log` */
const MARK_BEFORE_EXTENSION = new RegExp(String.raw`^(.+?)(?:[._-]${DATE}|\.\d{1,3})(\.[a-z]+)$`);

/** Log servers name files after their senders. */
const ADDRESS_AT_END = /(?<![\d.])\d+(?:\.\d+){3}(?:\.[a-z]+)?$/;

export function isCompressed(name: string): boolean {
  return COMPRESSED.test(name);
}

/** The name that a file had before it was rotated, if `name` looks like the result of a rotation. */
export function nameBeforeRotation(name: string): string | undefined {
  const plain = name.replace(/\.gz$/, '');
  const marked = ADDRESS_AT_END.test(plain) ? '' : plain;
  const [, stem, extension = ''] = MARK_AT_END.exec(marked) ?? MARK_BEFORE_EXTENSION.exec(marked) ?? [];
  return stem ? stem + extension : plain === name ? undefined : plain;
}
