export interface ListenAddress {
  host: string
  port: number
}

/** Reads `host:port`, `[ipv6]:port`, or a port alone, which is then on loopback. */
export function parseListenAddress(text: string): ListenAddress | undefined {
  const [, ipv6, name, port] = /^\s*(?:(?:\[([\da-f:.]+)\]|([\w.-]+)):)?(\d{1,5})\s*$/i.exec(text) ?? []
  if (port === undefined || Number(port) > 65_535) return undefined
  return {host: (ipv6 ?? name ?? '127.0.0.1').toLowerCase(), port: Number(port)}
}

export function formatListenAddress({host, port}: ListenAddress): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || /^(::ffff:)?127(\.\d{1,3}){3}$/.test(host)
}
