import type { Reader } from '../base/reader.js';
import { printable } from '../base/text.js';
import { type FamilyKey, familyKey, familyName } from './family.js';

export const ADD_PATH = { receive: 1, send: 2 } as const;

export interface GracefulRestart {
  readonly seconds: number;
  /** RFC 8538: a NOTIFICATION, too, starts a graceful restart. */
  readonly afterNotification: boolean;
  /** The families covered, and for each whether its forwarding state was kept. */
  readonly families: ReadonlyMap<FamilyKey, boolean>;
}

/** What an OPEN's capabilities add up to. */
export class Offer {
  readonly families = new Set<FamilyKey>();
  readonly addPath = new Map<FamilyKey, number>();
  /** Seconds by family, from long-lived graceful restart (RFC 9494). */
  readonly longLived = new Map<FamilyKey, number>();
  fourOctetAs: number | undefined = undefined;
  extendedMessages = false;
  enhancedRefresh = false;
  dynamicCapabilities = false;
  role: string | undefined = undefined;
  gracefulRestart: GracefulRestart | undefined = undefined;
  hostname: string | undefined = undefined;
}

interface CapabilityKind {
  readonly name: string;
  readonly fits?: (length: number) => boolean;
  /** Records the capability and returns its value in words. */
  readonly read?: (value: Reader, offer: Offer) => string;
}

function eachFamily(value: Reader, read: (family: FamilyKey) => string): string {
  const parts: string[] = [];
  while (value.remaining > 0) {
    const family = familyKey(value.u16(), value.u8());
    parts.push(`${familyName(family)} ${read(family)}`.trim());
  }
  return parts.join(', ');
}

function multiprotocol(value: Reader, offer: Offer): string {
  const family = familyKey(value.u16(), value.u16() & 0xff);
  offer.families.add(family);
  return familyName(family);
}

function gracefulRestart(value: Reader, offer: Offer): string {
  const head = value.u16();
  const families = new Map<FamilyKey, boolean>();
  const covered = eachFamily(value, (family) => {
    families.set(family, (value.u8() & 0x80) !== 0);
    return '';
  });
  offer.gracefulRestart = { seconds: head & 0xfff, afterNotification: (head & 0x4000) !== 0, families };
  return `${head & 0xfff} s${head & 0x8000 ? ', restarting' : ''}, ${covered || 'helper only'}`;
}

function addPath(value: Reader, offer: Offer): string {
  return eachFamily(value, (family) => {
    const mode = value.u8();
    // RFC 7911 s4: any other value is not understood, and ignored.
    if (mode >= 1 && mode <= 3) offer.addPath.set(family, mode);
    return ['receive', 'send', 'send and receive'][mode - 1] ?? `mode ${mode}`;
  });
}

function longLived(value: Reader, offer: Offer): string {
  return eachFamily(value, (family) => {
    offer.longLived.set(family, value.u32() & 0xffffff);
    return `${offer.longLived.get(family)} s`;
  });
}

function countedText(value: Reader): string {
  return value.has(1) ? value.take(Math.min(value.u8(), value.remaining)).toString('utf8') : '';
}

function hostname(value: Reader, offer: Offer): string {
  offer.hostname = [countedText(value), countedText(value)].filter(Boolean).join('.');
  return printable(offer.hostname);
}

function fourOctetAs(value: Reader, offer: Offer): string {
  offer.fourOctetAs = value.u32();
  return `AS ${offer.fourOctetAs}`;
}

function extendedMessages(_: Reader, offer: Offer): string {
  offer.extendedMessages = true;
  return '';
}

function enhancedRefresh(_: Reader, offer: Offer): string {
  offer.enhancedRefresh = true;
  return '';
}

function extendedNextHop(value: Reader): string {
  const parts: string[] = [];
  while (value.remaining > 0)
    parts.push(`${familyName(familyKey(value.u16(), value.u16() & 0xff))} via AFI ${value.u16()}`);
  return parts.join(', ');
}

const ROLES = ['provider', 'route server', 'route server client', 'customer', 'peer'];

function role(value: Reader, offer: Offer): string {
  offer.role = ROLES[value.u8()] ?? 'unknown';
  return offer.role;
}

export const MULTIPROTOCOL = 1;

export const CAPABILITIES: Readonly<Record<number, CapabilityKind | undefined>> = {
  [MULTIPROTOCOL]: { name: 'multiprotocol', fits: (length) => length === 4, read: multiprotocol },
  2: { name: 'route-refresh' },
  3: { name: 'outbound-route-filtering' },
  5: { name: 'extended-next-hop', fits: (length) => length % 6 === 0, read: extendedNextHop },
  6: { name: 'extended-messages', fits: (length) => length === 0, read: extendedMessages },
  7: { name: 'bgpsec' },
  8: { name: 'multiple-labels' },
  9: { name: 'role', fits: (length) => length === 1, read: role },
  64: { name: 'graceful-restart', fits: (length) => length % 4 === 2, read: gracefulRestart },
  65: { name: 'four-octet-as', fits: (length) => length === 4, read: fourOctetAs },
  67: {
    name: 'dynamic-capabilities',
    read(value, offer) {
      offer.dynamicCapabilities = true;
      return value.bytes.toString('hex', value.pos, value.end);
    },
  },
  68: { name: 'multisession' },
  69: { name: 'add-path', fits: (length) => length % 4 === 0, read: addPath },
  70: { name: 'enhanced-route-refresh', read: enhancedRefresh },
  71: { name: 'long-lived-graceful-restart', fits: (length) => length % 7 === 0, read: longLived },
  73: { name: 'hostname', read: hostname },
  75: { name: 'software-version', read: (value) => printable(countedText(value)) },
  76: { name: 'paths-limit' },
  128: { name: 'route-refresh-cisco' },
  130: { name: 'outbound-route-filtering-cisco' },
  131: { name: 'multisession-cisco' },
};

export function capabilityName(code: number): string {
  return CAPABILITIES[code]?.name ?? `capability-${code}`;
}
