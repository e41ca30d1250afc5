import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Frame } from '../../src/capture/frame.ts';
import { KeyDecoder } from '../../src/ui/key-decoder.ts';
import { GLOBAL_KEYS } from '../../src/ui/keys.ts';
import { VIEWS } from '../../src/ui/views/index.ts';
import { casePath, DEMO, labCapture, monitored } from '../support/analyse.js';
import { bytes, u32 } from '../support/bgp.js';
import { announce, nlri, withdraw } from '../support/flowspec.js';
import { session } from '../support/packets.js';
import { openUi } from '../support/ui.js';

const demo = () => openUi(readFileSync(DEMO));
const ESC = '\x1b';
const host = (number) => nlri(1, 32, u32(0x0a000000 + number));

test('keys are told apart when they arrive together, or cut in two', () => {
  const decoder = new KeyDecoder();
  expect(decoder.decode(`jjj${ESC}[B${ESC}OA${ESC}[5~\t${ESC}[Z\r\x7f\x03${ESC}`)).toEqual([
    'j',
    'j',
    'j',
    '↓',
    '↑',
    'PgUp',
    'Tab',
    'Shift-Tab',
    'Enter',
    'Backspace',
    'Ctrl-C',
    'Esc',
  ]);
  expect([decoder.decode(`${ESC}[`), decoder.decode('6~q')]).toEqual([[], ['PgDn', 'q']]);
});

test('no key has two meanings', () => {
  for (const bindings of [GLOBAL_KEYS, ...VIEWS.map(({ keys }) => keys)]) {
    const keys = bindings.flatMap((binding) => binding.keys.flat());
    expect(keys).toEqual([...new Set(keys)]);
  }
});

describe('the timeline', () => {
  test('opens on the first rule, and moves by row, end, finding and frame', async () => {
    const ui = await demo();
    expect(['', 'j', 'G', 'g', 'n', 'n', 'N', ':31\r', 'l'].map((keys) => ui.press(keys).frame())).toEqual([
      19, 20, 65, 1, 42, 44, 42, 31, 32,
    ]);
  });

  test('a finding lights exactly its bytes', async () => {
    const ui = (await demo()).press(':44\r');
    expect(ui.litBytes()).toBe('01 20 cb 00 71 0a');
  });

  test('the hex follows the tree, and the tree the hex', async () => {
    const ui = (await demo()).press('\tj');
    expect([ui.view.detail.selected.label, ui.litBytes()]).toEqual([
      'Destination: 203.0.113.10/32',
      '01 20 cb 00 71 0a',
    ]);
    expect(ui.press('\tg').view.detail.selected.label).toMatch(/^Marker/);
    ui.press(`jj${'l'.repeat(7)}`);
    expect(ui.view.detail.selected.label).toBe('Operator: 0x81 (==)');
    expect(ui.press(`${ESC}[Zlj`).text()).toMatch(/1\.\.\. \.\.\.\. = end of list/);
  });

  test('KEEPALIVEs fold and unfold', async () => {
    const ui = await demo();
    const folded = ui.store.rows.length;
    expect(ui.press('a').store.rows.length).toBe(folded + 4);
  });

  test('the strip has a lane for each peering, zooms around the cursor and moves', async () => {
    const ui = await demo();
    expect(ui.text()).toMatch(/\n 192\.0\.2\.1 ⇄ 192\.0\.2\.2 ▲.*\+.*!.*-.*✗▒+▲.*\+.*\n +\|/);
    const whole = ui.store.strip.range;
    const zoomed = ui.press('++').store.strip.range;
    expect(zoomed.span).toBe(whole.span / 4);
    expect(ui.press('>').store.strip.range.from).toBeCloseTo(zoomed.from + zoomed.span / 4);
    expect(ui.press('--').store.strip.range).toEqual(whole);
  });

  test('copies the rule or its hex, and quits', async () => {
    const { done } = (await demo()).press('jyYq');
    expect(done).toMatchObject({
      copied: ['dst 203.0.113.10/32 fragment any(is-fragment)  ⇒ discard', '090120cb00710a0c8002'],
      quits: 1,
    });
  });

  test('a long rule is cut with an ellipsis in the list, and whole in the detail pane', async () => {
    const ui = await openUi(readFileSync(labCapture('exabgp-frr-flap.pcap')));
    ui.resize({ width: 80, height: 24 });
    expect(ui.press('j').text()).toMatch(/dport 100.*… ⇒ discard/);
    expect(ui.text()).toMatch(/dport\s+10000,[\s\S]*10099[\s\S]*⇒ discard/);
  });
});

describe('the filter bar', () => {
  const barColour = (ui) => ({ 31: 'red', 32: 'green' })[/\[(3\d)m/.exec(ui.styled().split('\n').at(-3))[1]];

  test('turns red or green, completes, applies and cancels', async () => {
    const ui = (await demo()).press('/flowspec.dp');
    expect(barColour(ui)).toBe('red');
    expect(ui.press('\r').store.prompt).toBeDefined();
    expect(barColour(ui.press('\t == 443'))).toBe('green');
    expect(ui.press('\r').text()).toContain('flowspec.dport == 443 (3 rows)');
    expect(ui.press(`/\x15q${ESC}`)).toMatchObject({
      done: { quits: 0 },
      store: { filterText: 'flowspec.dport == 443' },
    });
    expect(ui.press(ESC).store.filterText).toBe('');
  });

  test('points at the column', async () => {
    const [bar, below] = (await demo()).press('/bgp && session == x').text().split('\n').slice(-3);
    expect(below.indexOf('^')).toBe(bar.indexOf('x'));
  });
});

describe('the other views', () => {
  const listed = (ui) => ui.view.rules.answer.tables.flatMap(({ rows }) => rows.map(({ held }) => held.frame));

  test('Rules is the table as of the cursor, and replays', async () => {
    const ui = (await demo()).press('2');
    expect(['', 'l', 'l', ':44\r', ':45\r', 'hh'].map((keys) => listed(ui.press(keys)))).toEqual([
      [19],
      [19, 20],
      [31, 20],
      [44, 20, 42, 39, 32],
      [],
      [44, 20, 42, 39, 32],
    ]);
    expect(ui.text()).toMatch(/doubtful.*proto udp dst/);
  });

  test('Enter jumps from a rule, a finding and a session to its message', async () => {
    const ui = await demo();
    for (const [keys, frame] of [
      [':43\r2j\r', 42],
      ['3\r', 44],
      ['g4\r', 45],
    ])
      expect([ui.press(keys).title, ui.frame()]).toEqual(['Timeline', frame]);
  });

  test("a rule's history can be stepped through", async () => {
    const ui = await demo();
    expect([']', ']', ']', '[', '['].map((key) => ui.press(key).frame())).toEqual([31, 43, 43, 31, 19]);
    expect(ui.press('j2]').store.notice).toMatch(/frame 31, replaced/);
  });

  test('Findings explains, and Sessions names the suspect', async () => {
    const ui = await demo();
    expect(ui.press('3').text()).toMatch(/nlri\.out-of-order[\s\S]*not in rising order/);
    expect(ui.press('4').text()).toMatch(/Suspects[\s\S]*frame 44[\s\S]*ipv6-flowspec +yes +yes +yes/);
  });

  test('thousands of rules come out in order', async () => {
    const ui = await openUi(
      session().a(...Array.from({ length: 5000 }, (_, at) => announce(host((at * 7919) % 5000)))),
    );
    const ranks = ui.press('G2').view.rules.answer.tables[0].rows.map(({ held }) => held.nlri);
    expect([ranks.length, ranks]).toEqual([5000, ranks.toSorted()]);
  });
});

describe('live', () => {
  async function live(history) {
    const ui = await openUi(undefined, { waitingFor: 'capturing on eth0', history });
    const peers = session();
    const send = (...messages) => {
      for (const { time, data } of peers.a(...messages).recording.frames()) {
        ui.capture.analyser.add(
          Object.assign(new Frame(), { bytes: data, end: data.length, linkType: 1, seconds: Math.floor(time / 1e6) }),
        );
      }
      peers.recording.segments = [];
      return ui.settle();
    };
    return { ui, send };
  }

  test('says what it waits for, follows, and pauses', async () => {
    const { ui, send } = await live(1000);
    expect(ui.text()).toMatch(/LIVE[\s\S]*Waiting for BGP: capturing on eth0/);
    expect(send(announce(host(1)), announce(host(2))).frame()).toBe(9);
    ui.press('f');
    expect([send(announce(host(3))).frame(), ui.text()]).toEqual([9, expect.stringContaining('PAUSED')]);
    expect(ui.press('f').frame()).toBe(10);
  });

  test('old history is dropped and said to be, while rules in force stay', async () => {
    const { ui, send } = await live(100);
    send(announce(host(0)));
    for (let round = 1; round <= 100; round++)
      send(bytes(Array(50).fill([announce(host(round)), withdraw(host(round))])));
    const { store, analyser } = ui.capture;
    expect(store.end - store.first).toBeLessThanOrEqual(100);
    expect(analyser.network.history.rules.length).toBeLessThan(100);
    expect(() => store.event(0)).toThrow();
    expect(ui.press('2').text()).toMatch(/active.*10\.0\.0\.0\/32[\s\S]*oldest [\d,]+ events dropped/);
    expect(ui.press('\r').store.notice).toMatch(/no longer kept.*--history/);
  });
});

test.each([
  ...['gobgp-all.bmp', 'frr-mirror.bmp', 'frr-all.mrt', 'gobgp-table.mrt', 'bird-table-f4.mrt'].map(monitored),
  ...['state/never-acked', 'state/gr-expiry', 'cause/hard-reset', 'cause/md5-unanswered'].map((name) =>
    casePath(`${name}.pcap`),
  ),
])('every row and view of %s can be shown', async (path) => {
  const ui = await openUi(readFileSync(path));
  ui.press('g');
  for (let row = 0; row < ui.store.rows.length; row++) ui.press('2yF\x1b').press('1').press('j');
  expect(ui.store.rows.length).toBeGreaterThan(0);
  for (const view of '2345') expect(ui.press(view).press('jj\r').lines()).toHaveLength(ui.store.size.height);
});

describe('on the outage', () => {
  const open = () => openUi(readFileSync(casePath('outage.pcap')));

  test('a time is as good as a frame', async () => {
    expect((await open()).press(':05:58:03\r').frame()).toBeGreaterThan(311);
  });

  test('one key filters on the rule or the session, and earlier filters come back', async () => {
    const ui = (await open()).press(':29\r').press('F');
    const onRule = ui.store.filterText;
    expect(onRule).toContain('0120cb00710b');
    expect(ui.press('S').store.filterText).toMatch(/session == 1$/);
    expect(ui.press('/\x15\x1b[A\x1b[A\r').store.filterText).toBe(onRule);
  });

  test('the report is a view', async () => {
    expect((await open()).press('5').text()).toContain('9 resets, 49 rules lost');
  });

  test('what is shown is saved with its filter', async () => {
    expect((await open()).press('/bgp.type == 1\r').press('sout.pcapng\r').done.saved).toEqual([
      ['out.pcapng', 'bgp.type == 1'],
    ]);
  });

  test('the wheel moves, a click selects, and m leaves the mouse to the terminal', async () => {
    const ui = await open();
    const before = ui.store.selectedRow;
    expect(ui.press('\x1b[<65;10;9M').store.selectedRow).toBe(before + 3);
    const row = ui
      .text()
      .split('\n')
      .findIndex((line) => line.includes('port 11211'));
    expect(ui.press(`\x1b[<0;10;${row + 1}M`).frame()).toBe(29);
    expect(ui.press('m').done.mouse).toEqual([false]);
  });
});
