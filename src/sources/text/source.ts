import { UserError } from '../../base/errors.js';
import { type Finding, finding } from '../../base/finding.js';
import { routerNamer } from '../../base/host-names.js';
import { LIMITS } from '../../base/limits.js';
import { NO_TIME } from '../../base/log-time.js';
import { SECOND } from '../../base/time.js';
import type { ByteInput } from '../../capture/byte-input.js';
import type { OpenText } from '../../capture/file-source.js';
import type { FrameSource } from '../../capture/frame.js';
import { Dialect, type DialectOptions } from '../../flowspec/dialect.js';
import { decodeText } from './encodings.js';
import { readText, recordsOfListing, type TextContent, typedRules } from './read-text.js';
import { TextFrame, type TextHead, type TextRecord } from './records.js';

export interface TextOptions extends DialectOptions {
  /** One of `TEXT_NOTATIONS`. Without it, the content decides. */
  readonly notation?: string;
}

/** How much one `fill` makes ready. A line with more records than this takes several frames. */
const RECORDS_PER_SLICE = 500;
const LINES_PER_RECORD = 20;
const CHUNK_BYTES = 1 << 16;

/** Frame N is line N, so that either number leads to the place in the text. */
class TextSource implements FrameSource {
  readonly frame: TextFrame;
  private upcoming: TextRecord | undefined;
  private line = 0;
  private given = 0;
  private budget = 0;
  private hasEnded = false;

  constructor(
    head: TextHead,
    private readonly records: Iterator<TextRecord, undefined>,
    private readonly total: number,
    private time: number,
    readonly findings: readonly Finding[],
  ) {
    this.frame = new TextFrame(head);
    this.upcoming = records.next().value;
  }

  get progress(): number {
    return this.given / (this.total || 1);
  }

  next(): boolean {
    if (this.hasEnded || this.budget <= 0) return false;
    const { frame } = this;
    const records: TextRecord[] = [];
    this.line++;
    for (; this.upcoming && this.upcoming.line <= this.line && records.length < RECORDS_PER_SLICE; this.given++) {
      records.push(this.upcoming);
      this.upcoming = this.records.next().value;
    }
    const own = records[0]?.context.time;
    this.time = own ?? this.time;
    const time = records.length > 0 ? (own ?? NO_TIME) : this.time;
    frame.seconds = Math.floor(time / SECOND);
    frame.nanoseconds = 1000 * (time - frame.seconds * SECOND);
    frame.records = records;
    frame.isLast = this.hasEnded = !this.upcoming;
    this.budget -= records.length || 1 / LINES_PER_RECORD;
    return true;
  }

  async fill(): Promise<boolean> {
    this.budget = RECORDS_PER_SLICE;
    return !this.hasEnded;
  }

  close(): void {
    this.hasEnded = true;
  }
}

function sourceOf(
  name: string,
  content: TextContent,
  dialect: Dialect,
  findings: readonly Finding[],
  isOneOfSeveral = false,
): FrameSource {
  const isDamaged = findings.length > 0;
  if ('log' in content) {
    const { log } = content;
    const start = log.find(({ context }) => context.time !== undefined)?.context.time ?? NO_TIME;
    const hosts = new Set(log.flatMap(({ context }) => context.host ?? []));
    const routerOf = routerNamer(hosts);
    for (const { context } of log) context.host &&= routerOf(context.host);
    const namesHosts = isOneOfSeveral || new Set(Array.from(hosts, routerOf)).size > 1;
    const head = { name, kind: 'log', title: 'log', namesHosts, tables: [], gap: undefined } as const;
    return new TextSource(head, log.values(), log.length, start, findings);
  }
  const { listing, skipped } = content;
  const { kind, rules, problems } = listing;
  const title = isOneOfSeveral ? `${listing.title} ${name}` : listing.title;
  const unread = problems.length > 0 ? `line ${problems[0].line} looks like a rule and cannot be read` : undefined;
  const gap = isDamaged ? 'the file is damaged' : (listing.gap ?? unread);
  const tables = listing.shownTables.flatMap((table) => {
    const key = dialect.familyNamed(table.family)?.key;
    return key === undefined ? [] : [{ ...table, key }];
  });
  const head = { name, kind, title, tables, gap };
  return new TextSource(head, recordsOfListing(listing), rules.length + problems.length, NO_TIME, [
    ...findings,
    ...(skipped ? [finding('text.skipped', `in ${name}, ${skipped}`)] : []),
  ]);
}

/** All of an input as text, and a finding if it was damaged. `head` has been read from it already. */
export async function readAll(
  name: string,
  input: ByteInput,
  head: Buffer,
): Promise<{ text: string; findings: Finding[] }> {
  const chunks = [head];
  try {
    for (let size = head.length, got = 1; got > 0; size += got) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      got = await input.read(chunk, 0, CHUNK_BYTES);
      chunks.push(got < CHUNK_BYTES ? Buffer.from(chunk.subarray(0, got)) : chunk);
      if (size + got > LIMITS.pastedBytes)
        throw new UserError(
          `${name} has over ${LIMITS.pastedBytes >> 20} MiB of text. Split it, or pick its lines with grep`,
        );
    }
  } finally {
    input.close();
  }
  const { damage } = input;
  const text = decodeText(Buffer.concat(chunks.splice(0)));
  if (!damage) return { text, findings: [] };
  const message = `${name} is ${damage.kind === 'corrupt' ? 'corrupt' : 'cut short'}: ${damage.cause}`;
  // Half a line could read as another rule.
  return { text: text.slice(0, text.lastIndexOf('\n') + 1), findings: [finding(`capture.${damage.kind}`, message)] };
}

/** For `openFiles`. The whole text is read and parsed before the source is returned. */
export function textOpener(options: TextOptions, hasSeveralFiles = false): OpenText {
  return async (name, input, head) => {
    const { text, findings } = await readAll(name, input, head);
    const dialect = new Dialect(options);
    return sourceOf(name, readText(name, text, dialect, options.notation), dialect, findings, hasSeveralFiles);
  };
}

/** For `--rule`: the rules of texts that a user typed, as one source. */
export function textSource(
  texts: readonly string[],
  options: TextOptions & { readonly isProposed?: boolean },
): FrameSource {
  const dialect = new Dialect(options);
  return sourceOf('--rule', { listing: typedRules(texts, dialect, options) }, dialect, []);
}
