import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import { int32, Reader } from '../../base/reader.js';
import { count, hexNumber } from '../../base/text.js';
import { ipv4Text } from '../../net/address.js';
import type { Decoding } from '../decoding.js';
import { startsInConfederation } from './as-path.js';
import {
  ATTRIBUTE,
  ATTRIBUTE_KINDS,
  AttributeHeader,
  type AttributeKind,
  attributeName,
  expectedLength,
  FLAG,
  isMultiprotocol,
  opaque,
} from './attribute-kinds.js';
import type { AsPath, Update } from './update-model.js';

const CATEGORY_BITS = FLAG.optional | FLAG.transitive;

function categoryText(flags: number): string {
  return `${flags & FLAG.optional ? 'optional' : 'well-known'} ${flags & FLAG.transitive ? '' : 'non-'}transitive`;
}

function addField(parent: Field, { offset, flags, type, length }: AttributeHeader, value: Reader): Field {
  const field = parent.add(attributeName(type), offset, value.end - offset, 'attribute');
  field.code = type;
  const bits = field.add(`Flags: ${hexNumber(flags)} (${categoryText(flags)})`, offset, 1);
  bits.addBits(flags, FLAG.optional, flags & FLAG.optional ? 'optional' : 'well-known', offset);
  bits.addBits(flags, FLAG.transitive, flags & FLAG.transitive ? 'transitive' : 'non-transitive', offset);
  bits.addBits(flags, FLAG.partial, flags & FLAG.partial ? 'partial' : 'complete', offset);
  bits.addBits(flags, FLAG.extendedLength, `length in ${flags & FLAG.extendedLength ? '2 octets' : '1 octet'}`, offset);
  field.add(`Type: ${type}`, offset + 1, 1);
  field.add(`Length: ${length}`, offset + 2, value.pos - offset - 2);
  return field;
}

/** Walks the attribute block. Returns whether it could be read to its end. */
export function decodeAttributes(
  block: Reader,
  update: Update,
  hasClassicNlri: boolean,
  decoding: Decoding,
  parent?: Field,
): boolean {
  const { findings } = decoding;
  const header = new AttributeHeader();
  const value = block.fork();
  while (block.remaining > 0) {
    if (!header.read(block)) {
      const message = `${count(block.remaining, 'octet')} left over at byte ${block.pos}, too few for an attribute`;
      findings.push(finding('attribute.leftover', message, span(block.pos, block.end)));
      break;
    }
    value.pos = block.skip(Math.min(header.length, block.remaining));
    value.end = block.pos;
    const field = parent && addField(parent, header, value);
    if (value.remaining < header.length) {
      findings.push(overrun(header, value));
      if (isMultiprotocol(header.type)) decodeAttribute(header, value, update, decoding, field);
      else update.addAttribute(header.type);
      return false;
    }
    if (header.type === ATTRIBUTE.nextHop && !hasClassicNlri && header.length === 4) {
      const message = `NEXT_HOP ${ipv4Text(int32(value.bytes, value.pos))} is ignored: there is no classic NLRI`;
      findings.push(finding('update.unused-next-hop', message, span(header.offset, value.end)));
    } else if (header.type === ATTRIBUTE.nextHop && header.length === 4) {
      checkNextHop(value, decoding);
    }
    decodeAttribute(header, value, update, decoding, field);
  }
  return true;
}

function overrun({ offset, type, length }: AttributeHeader, value: Reader): Finding {
  const message = `${attributeName(type)} at byte ${offset} claims ${count(length, 'octet')} and ${value.remaining} are left`;
  if (!isMultiprotocol(type)) return finding('attribute.overrun', message, span(offset, value.end));
  const verdict = value.has(3) ? 'reset-or-disable' : 'session-reset';
  return finding('attribute.overrun', message, span(offset, value.end), {
    verdict,
    notification: '3/9',
    ref: 'RFC 7606 s3(j)',
  });
}

function checkNextHop(value: Reader, { peering, findings }: Decoding): void {
  const address = int32(value.bytes, value.pos);
  const where = span(value.pos, value.end);
  if (address >>> 24 === 0 || address >>> 28 === 0xe || address === -1) {
    findings.push(finding('attribute.bad-next-hop', `NEXT_HOP ${ipv4Text(address)} is not a host address`, where));
  } else if (peering.receiverAddress?.length === 1 && peering.receiverAddress[0] === address) {
    findings.push(
      finding('update.ignored-route', `NEXT_HOP ${ipv4Text(address)} is the receiver's own address`, where),
    );
  }
}

function decodeAttribute(
  header: AttributeHeader,
  value: Reader,
  update: Update,
  decoding: Decoding,
  field?: Field,
): void {
  const { type, flags, offset } = header;
  const { findings } = decoding;
  const kind = ATTRIBUTE_KINDS[type];
  if (update.hasAttribute(type)) {
    const id = isMultiprotocol(type) ? 'attribute.duplicate-mp' : 'attribute.duplicate';
    findings.push(finding(id, `${attributeName(type)} appears again at byte ${offset}`, span(offset, value.end)));
    if (!isMultiprotocol(type)) return;
  }
  update.addAttribute(type);
  if (isMultiprotocol(type) && update.attributeTypes.length > 1 && decoding.options.pedantic) {
    findings.push(
      finding(
        'update.mp-not-first',
        `${attributeName(type)} is attribute number ${update.attributeTypes.length}`,
        span(offset, value.end),
      ),
    );
  }
  if (!kind) {
    opaque(value, update, decoding, field);
    if (flags & FLAG.optional) return;
    findings.push(
      finding('attribute.unknown-well-known', `${attributeName(type)} is flagged well-known`, span(offset, value.end)),
    );
    return;
  }
  if (kind.onlyFor && isUnwanted(kind, header, value, update, decoding)) return;
  if ((flags & CATEGORY_BITS) !== kind.flags) {
    const message = `${kind.name} is flagged ${categoryText(flags)} (${hexNumber(flags)}), not ${categoryText(kind.flags)}`;
    const details = kind.flagsRef ? ({ verdict: 'attribute-discard', ref: kind.flagsRef } as const) : undefined;
    findings.push(
      finding(
        isMultiprotocol(type) ? 'mp.bad-flags' : 'attribute.bad-flags',
        message,
        span(offset, offset + 1),
        details,
      ),
    );
  }
  const expected = expectedLength(kind, header.length, decoding.peering);
  if (expected === undefined) {
    kind.read?.(value, update, decoding, field);
    return;
  }
  let message = `${kind.name} has ${count(header.length, 'octet')}, not ${expected}`;
  if (kind.onlyFor === 'internal peers' && decoding.peering.external === undefined)
    message += ' (judged as iBGP; eBGP would only discard it)';
  const verdict = kind.discardable ? 'attribute-discard' : 'treat-as-withdraw';
  findings.push(finding('attribute.bad-length', message, span(offset, value.end), { verdict, ref: kind.ref }));
}

/** RFC 4271 s5: attributes may come in any order. Only the type of the first segment is read. */
function laterAsPath({ bytes, end }: Reader, { attributeBlock }: Update): AsPath | undefined {
  const rest = new Reader(bytes, end, attributeBlock.offset + attributeBlock.length);
  for (const header = new AttributeHeader(); header.read(rest) && rest.has(header.length); rest.skip(header.length))
    if (header.type === ATTRIBUTE.asPath) return header.length > 0 ? [{ type: rest.u8(), numbers: [] }] : [];
  return undefined;
}

/** Attributes that this kind of session discards whatever they hold. */
function isUnwanted(
  kind: AttributeKind,
  header: AttributeHeader,
  value: Reader,
  update: Update,
  { peering, findings }: Decoding,
): boolean {
  const where = span(header.offset, value.end);
  if (kind.onlyFor === 'two-octet peers') {
    if (peering.fourOctetAs)
      findings.push(finding('attribute.as4-unneeded', `${kind.name} between two four-octet speakers`, where));
    return peering.fourOctetAs === true;
  }
  // RFC 5065 s5.2 lets LOCAL_PREF cross the borders inside a confederation.
  if (!peering.external || startsInConfederation(update.asPath ?? laterAsPath(value, update))) return false;
  findings.push(finding('attribute.internal-only', `${kind.name} on an eBGP session`, where, { ref: kind.ref }));
  return true;
}
