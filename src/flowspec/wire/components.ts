import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding, type Span, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import type { Dialect } from '../dialect.js';
import type { ComponentKind, TermsKind } from '../kind.js';
import { componentValueText } from '../notation/rule-text.js';
import type { Component, FlowFamily, OffsetReading } from '../rule.js';
import { TermList } from '../term-list.js';
import { paddingOf, readPrefixValue } from './prefix-component.js';
import { endOfTerms, readTerms } from './terms-component.js';

/** The result of reading one rule's components in one way. */
export class ComponentList {
  components: Component[] = [];
  readonly findings: Finding[] = [];
  unread: Span | undefined = undefined;
  obscurity: string | undefined = undefined;
  outOfOrder = false;

  constructor(
    readonly family: FlowFamily,
    readonly dialect: Dialect,
    readonly reading: OffsetReading = 'rfc8956',
  ) {}

  /** Reads the value of a component that began at `offset`. Returns whether its end was found. */
  readValue(reader: Reader, kind: ComponentKind, type: number, offset: number, field?: Field): boolean {
    const { findings } = this;
    const valueOffset = reader.pos;
    let read: Component | undefined;
    let ended = false;
    if (reader.remaining === 0) {
      findings.push(
        finding('nlri.truncated', `${kind.title} (${type}) at byte ${offset} has no value`, span(offset, reader.end)),
      );
    } else if (kind.form === 'terms') {
      const end = endOfTerms(reader);
      const list = this.readTermList(reader, kind, offset, end, field);
      ended = end > 0;
      if (list) read = { form: 'terms', type, kind, offset, length: reader.pos - offset, valueOffset, list };
    } else if (kind.form === 'prefix') {
      const prefix = readPrefixValue(reader, kind, this.family.addressWords, this.reading, findings, field);
      ended = prefix !== undefined;
      if (prefix) {
        const padding = paddingOf(prefix, this.reading, reader.bytes[reader.pos - 1]);
        read = { form: 'prefix', type, kind, offset, length: reader.pos - offset, valueOffset, prefix, padding };
      }
    } else {
      const value = kind.read(reader, findings, field);
      ended = value !== undefined;
      if (value) read = { form: 'fields', type, kind, offset, length: reader.pos - offset, valueOffset, ...value };
    }
    if (read) this.components = appended(this.components, read);
    if (ended && !field) return true;
    field?.close(
      `${kind.title[0].toUpperCase()}${kind.title.slice(1)}: ${read ? componentValueText(read) : 'malformed'}`,
      ended ? reader.pos : reader.end,
    );
    if (!ended) {
      this.obscurity ??= `its ${kind.title} is malformed`;
      const from = read ? reader.pos : offset;
      if (from < reader.end) this.unread ??= span(from, reader.end);
    }
    return ended;
  }

  private readTermList(
    reader: Reader,
    kind: TermsKind,
    offset: number,
    end: number,
    field?: Field,
  ): TermList | undefined {
    const { findings, dialect } = this;
    const known = end > 0 && !field ? dialect.termLists.find(kind, reader.bytes, offset, end) : undefined;
    if (known) {
      reader.pos = end;
      return known;
    }
    const before = findings.length;
    const terms = readTerms(reader, kind, dialect.options.pedantic === true, findings, field);
    const list = terms && new TermList(kind, terms);
    if (list && findings.length === before) dialect.termLists.offer(kind, reader.bytes, offset, end, list);
    return list;
  }

  /** Reports the component at `offset` if it does not rise above those before it (RFC 8955 s4.2). */
  checkOrder(kind: ComponentKind, type: number, where: Span): void {
    const found = `${kind.title} (${type})`;
    const higher = this.components.find((earlier) => earlier.offset < where.offset && earlier.type > type);
    if (this.components.some((earlier) => earlier.offset < where.offset && earlier.type === type)) {
      this.findings.push(finding('nlri.duplicate-component', `${found} appears again at byte ${where.offset}`, where));
      this.obscurity ??= `its ${kind.title} appears twice`;
    } else if (higher) {
      this.findings.push(
        finding(
          'nlri.out-of-order',
          `${found} follows ${higher.kind.title} (${higher.type}) at byte ${where.offset}`,
          where,
        ),
      );
      this.outOfOrder = true;
    }
  }
}

/** Reads version 1 components, which carry no length: the first that is not understood ends the list. */
export function readComponents(body: Reader, list: ComponentList, parent?: Field): ComponentList {
  let highestType = 0;
  while (body.remaining > 0) {
    const offset = body.pos;
    const type = body.u8();
    const kind = list.family.kinds[type];
    if (!kind) {
      list.unread = span(offset, body.end);
      list.obscurity ??= `component ${type} is unknown`;
      list.findings.push(unknownComponent(type, list.unread, list));
      parent?.add(`Unknown component ${type}, and what follows it`, offset, body.end - offset);
      break;
    }
    const field = parent?.add(kind.title, offset, 1);
    field?.add(`Type: ${type}`, offset, 1);
    const ended = list.readValue(body, kind, type, offset, field);
    if (type <= highestType) list.checkOrder(kind, type, span(offset, body.pos));
    else highestType = type;
    if (!ended) break;
  }
  return list;
}

function unknownComponent(type: number, where: Span, { family, dialect: { spec } }: ComponentList): Finding {
  const found = `component type ${type} at byte ${where.offset} is not defined for ${family.name}`;
  if (spec.unusableRef) {
    const details = { severity: 'warning', verdict: 'accept', ref: spec.unusableRef } as const;
    return finding('nlri.unknown-component', `${found}; the rule is passed on but not used`, where, details);
  }
  const older = type === 13 ? ', and 5575bis-00 reads it as a bit-mask filter' : '';
  return finding('nlri.unknown-component', `${found} (RFC 5575 would pass the rule on unused${older})`, where);
}
