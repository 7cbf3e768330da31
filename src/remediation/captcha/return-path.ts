const MAX_LENGTH = 8000;

/** Where to send a visitor who asked for `target`, in a spelling that no browser takes for another site. */
export function returnPath(target: string): string {
  const path = target
    .replace(/^https?:\/\/[^/?#\\]*/i, '')
    .replace(/^(?=\?|$)/, '/')
    // Browsers drop tabs and line ends from a URL before they read it.
    .replace(/[^!-~]/g, (char) => `%${(char.charCodeAt(0) & 0xff).toString(16).padStart(2, '0')}`);
  if (!path.startsWith('/') || path.length > MAX_LENGTH) return '/';
  // `//host` and `/\host` name a host. After `/.` they are paths.
  return /^.[/\\]/.test(path) ? `/.${path}` : path;
}
