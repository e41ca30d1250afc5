import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { readAll } from '../../src/answers/read.ts';
import { rulesAnswer } from '../../src/answers/rules.ts';
import { IterableInput } from '../../src/capture/byte-input.ts';
import { openCapture } from '../../src/capture/file-source.ts';
import { Analyser } from '../../src/diagnosis/analyser.ts';
import { analyseCapture } from '../../src/index.ts';
import { heldRecord } from '../../src/output/held-record.ts';
import { textOpener } from '../../src/sources/text/source.ts';
import { finishNow } from './work.js';

export { COMMAND, flowspect } from './command.js';

export const projectPath = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
export const DEMO = projectPath('fixtures/demo.pcap');
export const casePath = (name) => projectPath(`fixtures/cases/${name}`);
export const monitored = (name) => projectPath(`fixtures/monitoring/${name}`);
export const labCapture = (name) => projectPath(`fixtures/lab/${name}`);

const captureOf = (source) => source.pcap?.() ?? source;
export const sourceOf = (capture) =>
  openCapture('test', new IterableInput([captureOf(capture)]), undefined, textOpener({}));

export async function eventsOf(capture, options) {
  const events = [];
  for await (const event of analyseCapture(captureOf(capture), options)) events.push(event);
  return events;
}

export const messagesIn = (events) => events.filter(({ event }) => event === 'message');
export const ruleTexts = (events) => events.flatMap(({ rules = [] }) => rules.map(({ text }) => text));
export const findingsIn = (events) => events.flatMap(({ findings }) => findings);
export const idsOf = (findings) => findings.map(({ id }) => id);
/** The ids of all errors and warnings. */
export const problemsIn = (events) => idsOf(findingsIn(events).filter(({ severity }) => severity !== 'note'));

export async function feed(analyser, capture) {
  await readAll(await sourceOf(capture), analyser);
  return analyser;
}

export const analyserOf = (capture, options = {}) => feed(new Analyser(options, () => {}), capture);

/** What `rules --json` prints. */
export async function tableOf(capture, options) {
  return finishNow(rulesAnswer(await analyserOf(capture, options))).rows.map(({ held }) => heldRecord(held));
}

/** For tests that need a program which not every machine has. */
export const lacks = (program) => spawnSync(program, ['--version']).error !== undefined;

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'flowspect-test-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function fileOf(content, name = 'capture.pcap') {
  const path = join(scratchDirectory(), name);
  writeFileSync(path, captureOf(content));
  return path;
}
