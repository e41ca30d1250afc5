import type { Field } from '../base/field.js';
import { finding, span } from '../base/finding.js';
import type { Reader } from '../base/reader.js';
import { count } from '../base/text.js';
import type { Decoding } from './decoding.js';
import { type FamilyKey, familyKey, familyName } from './family.js';

/** RFC 7313 s3.2. */
const SUBTYPES = ['request', 'begin', 'end'] as const;

export interface RouteRefresh {
  readonly family: FamilyKey;
  readonly subtype: (typeof SUBTYPES)[number] | 'unknown';
}

export function decodeRouteRefresh(body: Reader, { peering, findings }: Decoding, tree?: Field): RouteRefresh {
  const start = body.pos;
  const [afi, code, safi] = [body.u16(), body.u8(), body.u8()];
  const refresh: RouteRefresh = { family: familyKey(afi, safi), subtype: SUBTYPES[code] ?? 'unknown' };
  tree?.add(`AFI: ${afi}`, start, 2);
  tree?.add(`Subtype: ${code} (${refresh.subtype})`, start + 2, 1);
  tree?.add(`SAFI: ${safi} (${familyName(refresh.family)})`, start + 3, 1);
  if (body.remaining === 0) return refresh;
  // RFC 7313 s5: without the capability, the subtype is a reserved octet.
  if ((refresh.subtype === 'begin' || refresh.subtype === 'end') && peering.enhancedRefresh !== false) {
    const message = `the body has ${count(body.end - start, 'octet')}, not 4`;
    findings.push(finding('route-refresh.bad-length', message, span(body.pos, body.end)));
  } else {
    tree?.add(`Outbound route filters: ${count(body.remaining, 'octet')}`, body.pos, body.remaining);
  }
  return refresh;
}
