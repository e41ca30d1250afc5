import { UserError } from '../base/errors.js';
import { loggedTime, MONTHS, timeKnown } from '../base/log-time.js';
import { printable } from '../base/text.js';
import { isoTime, SECOND } from '../base/time.js';
import { chosenZone, UTC } from '../base/time-zone.js';
import { findField, unknownField } from '../filter/fields.js';
import type { Subject } from '../filter/subject.js';
import { SHARED_FIELDS } from '../filter/wireshark.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import { messageSummary } from './summary.js';

/** One line of output: everything in a frame, and the part of it that passed the filter. */
export interface Row {
  readonly all: readonly Subject[];
  readonly passing: readonly Subject[];
  /** What the frame's time, and the first frame's, have beyond whole microseconds. */
  readonly nanoseconds?: readonly [number, number];
}

interface Column {
  readonly name: string;
  values(row: Row): readonly string[];
}

function secondsText(microseconds: number, nanoseconds: number): string {
  const total = BigInt(microseconds) * 1000n + BigInt(nanoseconds);
  const digits = String(total < 0 ? -total : total).padStart(10, '0');
  return `${total < 0 ? '-' : ''}${digits.slice(0, -9)}.${digits.slice(-9)}`;
}

function calendarText(time: number, nanoseconds: number): string {
  const zone = chosenZone() ?? UTC;
  const [year, month, day, clock] = isoTime(time + zone.offsetAt(time)).split(/[-T.]/);
  const fraction = secondsText(time % SECOND, nanoseconds).slice(1);
  return `${MONTHS[Number(month) - 1]} ${String(Number(day)).padStart(2)}, ${year} ${clock}${fraction} ${zone.name}`;
}

const OF_FRAME = new Map<string, (subject: Subject, own: number, first: number) => string>([
  ['frame.number', ({ frame }) => String(frame)],
  ['frame.time', ({ time }, own) => (timeKnown(time) === 'full' ? calendarText(time, own) : (loggedTime(time) ?? ''))],
  ['frame.time_epoch', ({ time }, own) => (timeKnown(time) === 'full' ? secondsText(time, own) : '')],
  [
    'frame.time_relative',
    ({ time, startTime }, own, first) => (timeKnown(time) === 'none' ? '' : secondsText(time - startTime, own - first)),
  ],
  ['session', ({ direction }) => String(direction?.session ?? '')],
]);

const perMessage = (subjects: readonly Subject[]): Subject[] =>
  subjects.filter(({ message }, at) => at === 0 || message !== subjects[at - 1].message);

/** Wireshark's fields give the whole frame, as in tshark; ours give what passed the filter. */
function columnOf(name: string): Column {
  const ofFrame = OF_FRAME.get(name);
  if (ofFrame) return { name, values: ({ all, nanoseconds = [0, 0] }) => [ofFrame(all[0], ...nanoseconds)] };
  const shared = SHARED_FIELDS.find((field) => field.name === name);
  const type = (shared ?? findField(name))?.type;
  if (!type) throw new UserError(`-e: ${unknownField(name)}`);
  const pick = ({ all, passing }: Row): readonly Subject[] => {
    if (shared) return shared.per === 'rule' ? all : shared.per === 'message' ? perMessage(all) : all.slice(0, 1);
    return /^(bgp|verdict|event)/.test(name) ? perMessage(passing) : passing;
  };
  return { name, values: (row) => pick(row).flatMap(type.values) };
}

const simple = (name: string, read: (subject: Subject) => string | number | undefined): Column => ({
  name,
  values: ({ passing: [subject] }) => [String(read(subject) ?? '')],
});

const CSV_COLUMNS = [
  simple('frame', ({ frame }) => frame),
  simple('time', ({ time }) => (timeKnown(time) === 'full' ? isoTime(time) : loggedTime(time))),
  simple('session', ({ direction }) => direction?.session),
  simple('src', ({ direction }) => direction?.from.text),
  simple('dst', ({ direction }) => direction?.to.text),
  simple('type', ({ message }) => message?.bgp.type ?? 'UPDATE'),
  simple('op', ({ rule }) => rule?.op),
  simple('family', ({ rule }) => rule?.family.name),
  simple('text', ({ rule, message }) => (rule ? matchText(rule) : message && messageSummary(message))),
  simple('actions', ({ rule }) => (rule?.op === 'announce' ? ruleActionsText(rule) : '')),
  simple('nlri', ({ rule }) => rule && `0x${rule.hex}`),
  simple('verdict', ({ message }) => message?.verdict),
  simple('findings', ({ findings }) => findings.map(({ id }) => id).join(' ')),
];

const SETTINGS: Readonly<Record<string, RegExp>> = {
  header: /^[yn]$/,
  bom: /^[yn]$/,
  separator: /./,
  aggregator: /./,
  quote: /^[dsn]$/,
  occurrence: /^[fla]$/,
};

function settingsOf(typed: readonly string[]): Record<string, string | undefined> {
  return Object.fromEntries(
    typed.map((setting) => {
      const [, name = '', value = ''] = /^(\w+)=(.*)$/s.exec(setting) ?? [];
      if (Object.hasOwn(SETTINGS, name) && SETTINGS[name].test(value))
        return [name, value === '/t' ? '\t' : value === '/s' ? ' ' : value[0]];
      throw new UserError(
        `-E ${setting}: use header=y|n, separator=/t|/s|CHARACTER, aggregator=/s|CHARACTER, quote=d|s|n, occurrence=f|l|a or bom=y|n`,
      );
    }),
  );
}

/** RFC 4180. A spreadsheet would run a cell that starts like a formula. */
function csvCell(text: string, separator: string): string {
  const safe = /^\s*[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",;]/.test(safe) || safe.includes(separator) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Writes rows as `-T fields` or `-T csv`. */
export class Columns {
  private readonly columns: readonly Column[];
  private readonly settings: Record<string, string | undefined>;

  constructor(
    readonly isCsv: boolean,
    names: readonly string[],
    settings: readonly string[],
  ) {
    if (!isCsv && names.length === 0) throw new UserError('-T fields needs at least one -e FIELD');
    this.columns = names.length > 0 ? names.map(columnOf) : CSV_COLUMNS;
    this.settings = { header: isCsv ? 'y' : 'n', separator: isCsv ? ',' : '\t', ...settingsOf(settings) };
  }

  get heading(): string {
    const { header, bom, separator } = this.settings;
    const names = header === 'y' ? `${this.columns.map(({ name }) => name).join(separator)}\n` : '';
    return (bom === 'y' ? '\ufeff' : '') + names;
  }

  line(row: Row): string {
    const { separator = '', aggregator = ',', occurrence, quote } = this.settings;
    const mark = quote === 'd' ? '"' : quote === 's' ? "'" : '';
    const cells = this.columns.map((column) => {
      const values = column.values(row);
      const chosen = occurrence === 'f' ? values.slice(0, 1) : occurrence === 'l' ? values.slice(-1) : values;
      const text = chosen.map(printable).join(aggregator);
      if (this.isCsv) return csvCell(text, separator);
      return mark && text ? mark + text.replaceAll(mark, mark + mark) + mark : text;
    });
    return `${cells.join(separator)}\n`;
  }
}
