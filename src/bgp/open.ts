import type { Field } from '../base/field.js';
import { type Finding, finding, span } from '../base/finding.js';
import type { Reader } from '../base/reader.js';
import { count } from '../base/text.js';
import { ipv4Text } from '../net/address.js';
import { CAPABILITIES, capabilityName, Offer } from './capabilities.js';
import { IPV4_UNICAST } from './family.js';

const CAPABILITIES_PARAMETER = 2;
const EXTENDED_PARAMETERS = 255;

export interface Capability {
  readonly code: number;
  readonly name: string;
  /** The value in words, or in hex where it is not decoded. */
  readonly value: string;
}

export interface Open {
  readonly version: number;
  /** From the four-octet capability where there is one. */
  readonly as: number;
  readonly holdTime: number;
  readonly routerId: string;
  readonly capabilities: readonly Capability[];
  readonly offer: Offer;
}

export function decodeOpen(body: Reader, findings: Finding[], tree?: Field): Open {
  const start = body.pos;
  const [version, shortAs, holdTime, identifier] = [body.u8(), body.u16(), body.u16(), body.u32()];
  const routerId = ipv4Text(identifier);
  tree?.add(`Version: ${version}`, start, 1);
  tree?.add(`My AS: ${shortAs}${shortAs === 23456 ? ' (AS_TRANS)' : ''}`, start + 1, 2, 'my-as');
  tree?.add(`Hold time: ${holdTime} s`, start + 3, 2, 'hold-time');
  tree?.add(`BGP identifier: ${routerId}`, start + 5, 4, 'identifier');

  const offer = new Offer();
  const capabilities: Capability[] = [];
  for (const parameter of capabilityParameters(body, findings, tree)) {
    while (parameter.value.remaining > 0) {
      const capability = readCapability(parameter.value, offer, findings, parameter.field);
      if (!capability) break;
      capabilities.push(capability);
    }
  }
  // RFC 4760 s8: without the capability a speaker does plain BGP-4.
  if (offer.families.size === 0) offer.families.add(IPV4_UNICAST);
  if (!offer.gracefulRestart) offer.longLivedRestart = undefined;

  const as = offer.fourOctetAs ?? shortAs;
  if (version !== 4) findings.push(finding('open.bad-version', `version is ${version}, not 4`, span(start, start + 1)));
  if (as === 0 || shortAs === 0)
    findings.push(finding('open.bad-as', 'the AS number is 0', span(start + 1, start + 3)));
  if (holdTime === 1 || holdTime === 2) {
    findings.push(finding('open.bad-hold-time', `hold time is ${holdTime} s`, span(start + 3, start + 5)));
  }
  if (identifier === 0)
    findings.push(finding('open.bad-identifier', 'the identifier is 0.0.0.0', span(start + 5, start + 9)));
  return { version, as, holdTime, routerId, capabilities, offer };
}

function* capabilityParameters(
  body: Reader,
  findings: Finding[],
  tree?: Field,
): Generator<{ value: Reader; field?: Field }> {
  const lengthAt = body.pos;
  let declared = body.u8();
  // RFC 9072 s2: a first parameter of type 255 announces two-octet lengths.
  const extended = declared > 0 && body.has(3) && body.bytes[body.pos] === EXTENDED_PARAMETERS;
  if (extended) {
    body.skip(1);
    declared = body.u16();
  }
  const all = tree?.add(
    `Optional parameters: ${count(declared, 'octet')}${extended ? ', extended form' : ''}`,
    lengthAt,
    body.end - lengthAt,
  );
  if (declared !== body.remaining) {
    const message = `parameters claim ${count(declared, 'octet')} and the message has ${body.remaining}`;
    findings.push(finding('open.malformed', message, span(lengthAt, body.pos)));
  }
  const parameters = body.child(Math.min(declared, body.remaining));
  while (parameters.remaining > 0) {
    const start = parameters.pos;
    const type = parameters.u8();
    const length = !parameters.has(extended ? 2 : 1) ? 1 << 16 : extended ? parameters.u16() : parameters.u8();
    if (!parameters.has(length)) {
      findings.push(
        finding('open.malformed', `parameter ${type} runs past the parameters`, span(start, parameters.end)),
      );
      return;
    }
    const value = parameters.child(length);
    if (type === CAPABILITIES_PARAMETER) yield { value, field: all };
    else all?.add(`Parameter ${type}: ${count(length, 'octet')}`, start, value.end - start);
  }
}

function readCapability(parameter: Reader, offer: Offer, findings: Finding[], parent?: Field): Capability | undefined {
  const start = parameter.pos;
  const code = parameter.u8();
  const name = capabilityName(code);
  if (!parameter.has(1) || !parameter.has(1 + parameter.bytes[parameter.pos])) {
    findings.push(
      finding('open.malformed', `capability ${name} (${code}) runs past its parameter`, span(start, parameter.end)),
    );
    return undefined;
  }
  const data = parameter.child(parameter.u8());
  const kind = CAPABILITIES[code];
  const fits = kind?.fits?.(data.remaining) ?? true;
  if (!fits) {
    const message = `capability ${name} (${code}) has ${count(data.remaining, 'octet')}`;
    findings.push(finding('open.bad-capability', message, span(start, data.end)));
  }
  const value = fits && kind?.read ? kind.read(data, offer) : data.take(data.remaining).toString('hex');
  parent?.add(`Capability ${name} (${code})${value && `: ${value}`}`, start, data.end - start);
  return { code, name, value };
}
