import type { Reader } from '../base/reader.js';
import { printable } from '../base/text.js';
import { AFI, type FamilyKey, familyKey, familyName } from './family.js';

export const ADD_PATH = { receive: 1, send: 2 } as const;

export interface GracefulRestart {
  readonly seconds: number;
  /** The R bit: the speaker has restarted. */
  readonly restarted: boolean;
  /** The N bit (RFC 8538): a NOTIFICATION, too, starts a graceful restart. */
  readonly afterNotification: boolean;
  /** The families covered, and for each its F bit: whether its forwarding state was kept. */
  readonly families: ReadonlyMap<FamilyKey, boolean>;
}

/** One family of long-lived graceful restart (RFC 9494 s3.1). */
export interface LongLived {
  readonly seconds: number;
  /** The F bit. */
  readonly stateKept: boolean;
}

/** What an OPEN's capabilities add up to. */
export class Offer {
  readonly families = new Set<FamilyKey>();
  readonly addPath = new Map<FamilyKey, number>();
  /** Absent without the capability, or where it is disregarded for want of graceful restart (RFC 9494 s4.1). */
  longLivedRestart: Map<FamilyKey, LongLived> | undefined = undefined;
  /** The IPv4 families for which the speaker takes an IPv6 next hop (RFC 8950 s4). */
  readonly ipv6NextHop = new Set<FamilyKey>();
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
  const [seconds, restarted, afterNotification] = [head & 0xfff, (head & 0x8000) !== 0, (head & 0x4000) !== 0];
  // RFC 4724 s3: the last instance is the one that counts.
  offer.gracefulRestart = { seconds, restarted, afterNotification, families };
  return `${seconds} s${restarted ? ', restarting' : ''}, ${covered || 'helper only'}`;
}

const ADD_PATH_MODES: Readonly<Record<number, string>> = { 1: 'receive', 2: 'send', 3: 'send and receive' };

function addPath(value: Reader, offer: Offer): string {
  const modes: [FamilyKey, number][] = [];
  const text = eachFamily(value, (family) => {
    const mode = value.u8();
    modes.push([family, mode]);
    return ADD_PATH_MODES[mode] ?? `mode ${mode}`;
  });
  // RFC 7911 s4: with any other mode the whole capability is not understood.
  if (!modes.every(([, mode]) => mode in ADD_PATH_MODES)) return `${text} (ignored: a mode is not 1, 2 or 3)`;
  for (const [family, mode] of modes) offer.addPath.set(family, mode);
  return text;
}

function longLived(value: Reader, offer: Offer): string {
  const families = offer.longLivedRestart ?? new Map<FamilyKey, LongLived>();
  offer.longLivedRestart = families;
  return eachFamily(value, (family) => {
    const word = value.u32();
    const seconds = word & 0xffffff;
    families.set(family, { seconds, stateKept: word >>> 31 === 1 });
    return `${seconds} s`;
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

function extendedNextHop(value: Reader, offer: Offer): string {
  const parts: string[] = [];
  while (value.remaining > 0) {
    const [family, nextHopAfi] = [familyKey(value.u16(), value.u16() & 0xff), value.u16()];
    if (nextHopAfi === AFI.ipv6) offer.ipv6NextHop.add(family);
    parts.push(`${familyName(family)} via AFI ${nextHopAfi}`);
  }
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
