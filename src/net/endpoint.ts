export interface Endpoint {
  host: string;
  port: number;
}

/** `host:port` or `[v6]:port`. As in Go, `:port` means every interface. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const found = /^(?:\[([^\]]+)\]|([^:\s/]*)):(\d{1,5})$/.exec(text);
  if (!found || Number(found[3]) > 65535) return undefined;
  return { host: found[1] ?? (found[2] || '0.0.0.0'), port: Number(found[3]) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
