import type { Reader } from '../../base/reader.js';
import { AFI, type FamilyKey, familyKey, SAFI } from '../../bgp/family.js';
import { Dialect } from '../../flowspec/dialect.js';
import { decodeNlri, isReadToEnd } from '../../flowspec/wire/bare-nlri.js';
import type { HabitName } from '../habits.js';
import { nlriLength, type RibEntry, ribEntries } from './rib-entries.js';

const MULTICAST = 2;
const FAMILIES = [
  familyKey(AFI.ipv4, SAFI.unicast),
  familyKey(AFI.ipv4, MULTICAST),
  familyKey(AFI.ipv6, SAFI.unicast),
  familyKey(AFI.ipv6, MULTICAST),
];
/** From the first of these on come the four families, then RIB_GENERIC. */
const [FIRST_RIB, FIRST_ADD_PATH_RIB] = [2, 8];
/** The families other than IPv4 Flowspec that have no subtype of their own. */
const UNNAMED_FAMILIES = [
  familyKey(AFI.ipv6, SAFI.flowspec),
  ...[SAFI.flowspecVpn, SAFI.vpn].flatMap((safi) => [AFI.ipv4, AFI.ipv6].map((afi) => familyKey(afi, safi))),
];
let dialect: Dialect | undefined;

export const isRibSubtype = (subtype: number): boolean => subtype >= FIRST_RIB && subtype <= 12 && subtype !== 7;

export interface RibRecord {
  readonly family: FamilyKey;
  readonly entries: readonly RibEntry[];
  readonly hasPathIds: boolean;
  /** Why it had to be read in another way than its subtype says. */
  readonly habit?: HabitName;
}

/** RFC 6396 s4.3.2 and s4.3.3, RFC 8050 s4. Nothing if no reading fills the record. */
export function readRibRecord(subtype: number, body: Reader): RibRecord | undefined {
  const hasPathIds = subtype >= FIRST_ADD_PATH_RIB;
  const known = FAMILIES.at(subtype - (hasPathIds ? FIRST_ADD_PATH_RIB : FIRST_RIB));
  if (!body.has(known ? 4 : 7)) return undefined;
  body.skip(4);
  if (known) return readAs(body, known, hasPathIds);
  const afterFamily = body.fork();
  const family = familyKey(afterFamily.u16(), afterFamily.u8());
  // RFC 8050 s4.2 has a generic record's path id before its NLRI. GoBGP puts it in each entry.
  const stated = readAs(afterFamily, family, hasPathIds);
  const entries = !stated && hasPathIds ? ribEntries(afterFamily, family, 'before-nlri') : undefined;
  return entries ? { family, entries, hasPathIds } : (stated ?? readWithoutFamily(body, hasPathIds));
}

function readAs(body: Reader, family: FamilyKey, hasPathIds: boolean): RibRecord | undefined {
  const entries = ribEntries(body.fork(), family, hasPathIds ? 'in-entries' : 'none');
  if (entries) return { family, entries, hasPathIds };
  const other = ribEntries(body.fork(), family, hasPathIds ? 'none' : 'in-entries');
  return (
    other && {
      family,
      entries: other,
      hasPathIds: !hasPathIds,
      habit: hasPathIds ? 'no-path-ids' : 'unmarked-path-ids',
    }
  );
}

/** The family is the one that a whole MP_REACH_NLRI names, or else the only one in which the NLRI is a sound rule. */
function readWithoutFamily(body: Reader, hasPathIds: boolean): RibRecord | undefined {
  const readings = UNNAMED_FAMILIES.flatMap((family) => {
    const entries = ribEntries(body.fork(), family, hasPathIds ? 'in-entries' : 'none');
    const named = entries?.[0]?.namedFamily;
    const fits = entries && (named === undefined ? isSoundRule(body.fork(), family) : named === family);
    return fits ? { family, entries, hasPathIds, habit: 'generic-without-family' as const } : [];
  });
  return readings.length === 1 ? readings[0] : undefined;
}

function isSoundRule(body: Reader, key: FamilyKey): boolean {
  dialect ??= new Dialect();
  const family = dialect.family(key);
  // A route distinguisher starts with a zero octet, and no component does.
  if (!family || family.hasRd !== (body.bytes[body.pos + (body.bytes[body.pos] >= 0xf0 ? 2 : 1)] === 0)) return false;
  const sink = decodeNlri(body.child(nlriLength(body, key)), family, dialect);
  return isReadToEnd(sink) && !sink.findings.some(({ severity }) => severity === 'error');
}
