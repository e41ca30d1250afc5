/** `cooked` is Linux's `any`; `other` has no VLAN tags. */
export type LinkKind = 'ethernet' | 'cooked' | 'other';

const COOKED_HEADER_BYTES = 16;

/**
 * libpcap has no `vlan` for cooked captures, and recent kernels do not even mark a tag that they leave in
 * place. So BGP behind tags is recognised at fixed offsets, which works only without IP options.
 */
function taggedCooked(ports: readonly number[], tags: number): string {
  const ip = COOKED_HEADER_BYTES + 4 * tags;
  const portTest = (tcp: number): string =>
    `(${ports.map((port) => `link[${tcp}:2] = ${port} or link[${tcp + 2}:2] = ${port}`).join(' or ')})`;
  const ipv4 = `link[${ip - 2}:2] = 0x0800 and link[${ip}] = 0x45 and link[${ip + 9}] = 6 and ${portTest(ip + 20)}`;
  const ipv6 = `link[${ip - 2}:2] = 0x86dd and link[${ip + 6}] = 6 and ${portTest(ip + 40)}`;
  return `(${ipv4}) or (${ipv6})`;
}

/** BGP over IPv4 and IPv6, untagged and under one or two VLAN tags. */
export function defaultFilter(ports: readonly number[], link: LinkKind): string {
  const bgp = `(${ports.map((port) => `tcp port ${port}`).join(' or ')})`;
  if (link === 'cooked') return [bgp, taggedCooked(ports, 1), taggedCooked(ports, 2)].join(' or ');
  // Each `vlan` shifts the offsets for all that follows it, hence the nesting.
  return link === 'ethernet' ? `${bgp} or (vlan and (${bgp} or (vlan and ${bgp})))` : bgp;
}
