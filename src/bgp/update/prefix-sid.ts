import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import { type Reader, uint16 } from '../../base/reader.js';
import { addressText, readAddress } from '../../net/address.js';

const SERVICE_TLVS = [5, 6];
const SID_INFORMATION = 1;
const HEADER_BYTES = 3;
const RESERVED_BYTES = 1;
const SID_BYTES = 16;
/** A reserved octet, the SID, flags, the endpoint behaviour and another reserved octet (RFC 9252 s3.1). */
const SID_INFORMATION_BYTES = 21;

interface Tlv {
  readonly type: number;
  /** Of its value. */
  readonly start: number;
  readonly end: number;
  readonly overruns: boolean;
}

function tlvsIn(bytes: Buffer, start: number, end: number): Tlv[] {
  const tlvs: Tlv[] = [];
  for (let at = start; at < end; at = tlvs[tlvs.length - 1].end) {
    const next = at + HEADER_BYTES + (at + HEADER_BYTES <= end ? uint16(bytes, at + 1) : 0);
    tlvs.push({ type: bytes[at], start: at + HEADER_BYTES, end: Math.min(next, end), overruns: next > end });
  }
  return tlvs;
}

const partsOf = (bytes: Buffer, { start, end }: Tlv): Tlv[] => tlvsIn(bytes, start + RESERVED_BYTES, end);

/** RFC 9252 s7. */
function faultIn(bytes: Buffer, service: Tlv): string | undefined {
  if (service.overruns) return 'is longer than its attribute';
  if (service.end === service.start) return 'is empty';
  for (const { type, start, end, overruns } of partsOf(bytes, service)) {
    if (overruns) return 'has a sub-TLV that runs past its end';
    if (type !== SID_INFORMATION) continue;
    if (end - start < SID_INFORMATION_BYTES) return `has SID information of under ${SID_INFORMATION_BYTES} octets`;
    if (tlvsIn(bytes, start + SID_INFORMATION_BYTES, end).some((each) => each.overruns))
      return 'has a sub-sub-TLV that runs past the end of its SID information';
  }
  return undefined;
}

/** The SRv6 service SID of a Prefix-SID attribute (RFC 9252 s2, s3.1). Its other TLVs are not checked. */
export function serviceSid({ bytes, pos, end }: Reader, findings: Finding[], field?: Field): string | undefined {
  const tlvs = tlvsIn(bytes, pos, end);
  // All but the first of each type are ignored.
  const services = SERVICE_TLVS.flatMap((wanted) => tlvs.find(({ type }) => type === wanted) ?? []);
  for (const service of services) {
    const fault = faultIn(bytes, service);
    if (!fault) continue;
    const place = span(service.start - HEADER_BYTES, service.end);
    findings.push(finding('attribute.bad-service-tlv', `the SRv6 Service TLV ${fault}`, place));
    return undefined;
  }
  const information = services.flatMap((each) => partsOf(bytes, each)).find(({ type }) => type === SID_INFORMATION);
  if (!information) return undefined;
  const at = information.start + RESERVED_BYTES;
  const sid = addressText(readAddress(bytes, at, 4));
  field?.add(`SRv6 service SID: ${sid}`, at, SID_BYTES);
  return sid;
}
