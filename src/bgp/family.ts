/** An AFI and a SAFI in one number. */
export type FamilyKey = number;

export const familyKey = (afi: number, safi: number): FamilyKey => (afi << 8) | safi;
export const afiOf = (family: FamilyKey): number => family >> 8;
export const safiOf = (family: FamilyKey): number => family & 0xff;

export const AFI = { ipv4: 1, ipv6: 2, l2vpn: 25 } as const;
export const SAFI = { unicast: 1, vpn: 128, flowspec: 133, flowspecVpn: 134 } as const;
export const IPV4_UNICAST = familyKey(AFI.ipv4, SAFI.unicast);

const AFI_NAMES: Readonly<Record<number, string>> = { 1: 'ipv4', 2: 'ipv6', 6: 'l2', 25: 'l2vpn', 16388: 'bgp-ls' };

const SAFI_NAMES: Readonly<Record<number, string>> = {
  1: 'unicast',
  2: 'multicast',
  4: 'labelled-unicast',
  5: 'mcast-vpn',
  7: 'encapsulation',
  8: 'mcast-vpls',
  65: 'vpls',
  66: 'mdt',
  70: 'evpn',
  71: 'link-state',
  72: 'link-state-vpn',
  73: 'sr-policy',
  76: 'classful-transport',
  85: 'mup',
  128: 'vpn',
  129: 'vpn-multicast',
  132: 'route-target',
  133: 'flowspec',
  134: 'flowspec-vpn',
};

export function isKnownSafi(safi: number): boolean {
  return safi in SAFI_NAMES;
}

export function familyName(family: FamilyKey): string {
  const [afi, safi] = [afiOf(family), safiOf(family)];
  return `${AFI_NAMES[afi] ?? `afi${afi}`}-${SAFI_NAMES[safi] ?? `safi${safi}`}`;
}
