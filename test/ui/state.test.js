import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { describe, expect, test } from 'vitest';
import { Frame } from '../../src/capture/frame.ts';
import { KeyDecoder } from '../../src/ui/key-decoder.ts';
import { BINDINGS } from '../../src/ui/keys.ts';
import { casePath, DEMO, labCapture, monitored } from '../support/analyse.js';
import { bytes, notification, u32 } from '../support/bgp.js';
import { announce, nlri, withdraw } from '../support/flowspec.js';
import { session } from '../support/packets.js';
import { openUi } from '../support/ui.js';

const demo = () => openUi(readFileSync(DEMO));
const ESC = '\x1b';
const host = (number) => nlri(1, 32, u32(0x0a000000 + number));

/** The hex digits that are lit. */
const litBytes = (ui) =>
  ui
    .lines()
    .filter((line) => /^ 00\w0 $/.test(line[0].text))
    .flatMap((line) =>
      line
        .filter(({ styles }) => styles?.includes('inverse'))
        .slice(0, 1)
        .map(({ text }) => text),
    )
    .join(' ')
    .replace(/\s+/g, ' ');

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
  const keys = BINDINGS.flatMap((binding) => binding.keys.flat());
  expect(keys).toEqual([...new Set(keys)]);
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
    expect(litBytes(ui)).toBe('01 20 cb 00 71 0a');
  });

  test('the hex follows the tree, and the tree the hex', async () => {
    const ui = (await demo()).press('\tj');
    expect([ui.state.detail.selected.label, litBytes(ui).length]).toEqual(['Header: UPDATE, length 72', 19 * 3 - 1]);
    ui.press(`\tjj${'l'.repeat(7)}`);
    expect(ui.state.detail.selected.label).toBe('Operator: 0x81 (==)');
    expect(ui.press(`${ESC}[Zlj`).text()).toMatch(/1\.\.\. \.\.\.\. = end of list/);
  });

  test('KEEPALIVEs fold and unfold', async () => {
    const ui = await demo();
    const folded = ui.state.rows.length;
    expect(ui.press('a').state.rows.length).toBe(folded + 4);
  });

  test('the strip has a lane a session, zooms around the cursor and moves', async () => {
    const ui = await demo();
    expect(ui.text()).toMatch(/#1 192\.0\.2\.1 ⇄ 192\.0\.2\.2 +▲.*\+.*!.*-.*✗ *\n #2 .*▲.*\+/);
    const whole = ui.state.strip.range;
    const zoomed = ui.press('++').state.strip.range;
    expect(zoomed.span).toBe(whole.span / 4);
    expect(ui.press('>').state.strip.range.from).toBeCloseTo(zoomed.from + zoomed.span / 4);
    expect(ui.press('--').state.strip.range).toEqual(whole);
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
    ui.size = { width: 80, height: 24 };
    expect(ui.press('j').text()).toMatch(/dport 100.*… ⇒ discard/);
    expect(ui.press('\tzg').text()).toContain('10099');
  });
});

describe('the filter bar', () => {
  const barStyle = (ui) => ui.lines().at(-3)[0].styles[0];

  test('turns red or green, completes, applies and cancels', async () => {
    const ui = (await demo()).press('/flowspec.dp');
    expect(barStyle(ui)).toBe('error');
    expect(ui.press('\r').state.prompt).toBeDefined();
    expect(barStyle(ui.press('\t == 443'))).toBe('announce');
    expect(ui.press('\r').text()).toContain('flowspec.dport == 443 (3 rows)');
    expect(ui.press(`/\x15q${ESC}`)).toMatchObject({
      done: { quits: 0 },
      state: { filterText: 'flowspec.dport == 443' },
    });
    expect(ui.press(ESC).state.filterText).toBe('');
  });

  test('points at the column', async () => {
    const [bar, below] = (await demo()).press('/bgp && session == x').text().split('\n').slice(-3);
    expect(below.indexOf('^')).toBe(bar.indexOf('x'));
  });
});

describe('the other views', () => {
  const listed = (ui) => ui.state.listing.tables.flatMap(({ rules }) => rules.map(({ held }) => held.frame));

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
      expect([ui.press(keys).state.view, ui.frame()]).toEqual(['timeline', frame]);
  });

  test("a rule's history can be stepped through", async () => {
    const ui = await demo();
    expect([']', ']', ']', '[', '['].map((key) => ui.press(key).frame())).toEqual([31, 43, 43, 31, 19]);
    expect(ui.press('j2]').state.notice).toMatch(/frame 31, replaced/);
  });

  test('Findings explains, and Sessions names the suspect', async () => {
    const ui = await demo();
    expect(ui.press('3').text()).toMatch(/nlri\.out-of-order[\s\S]*Components must rise by type/);
    expect(ui.press('4').text()).toMatch(/Suspects[\s\S]*frame 44[\s\S]*ipv6-flowspec +yes +yes +yes/);
  });

  test('thousands of rules come out in order', async () => {
    const ui = await openUi(
      session().a(...Array.from({ length: 5000 }, (_, at) => announce(host((at * 7919) % 5000)))),
    );
    const ranks = ui.press('G2').state.listing.tables[0].rules.map(({ rank }) => rank);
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
    expect(ui.press('\r').state.notice).toMatch(/older than the history/);
  });
});

test('whatever is pressed, the screen is exactly full and nothing from the wire controls it', async () => {
  const hostile = Buffer.from('\x1b[2J日本語のメッセージ'.repeat(6));
  const captures = [
    readFileSync(DEMO),
    readFileSync(labCapture('exabgp-frr-flap.pcap')),
    session()
      .a(announce('00'), notification(6, 2, hostile.length, hostile))
      .pcap(),
    undefined,
  ];
  const keys = fc.constantFrom(
    ...'1234jkhlgGnN[]zetaf?+-<>\t\r',
    ESC,
    '/session == 2\r',
    '/flowspec\r',
    '/x',
    ':40\r',
    `${ESC}[6~`,
  );
  const size = fc.constantFrom(
    { width: 80, height: 24 },
    { width: 200, height: 50 },
    { width: 131, height: 17 },
    { width: 20, height: 5 },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...captures),
      fc.array(fc.tuple(keys, size), { minLength: 15, maxLength: 15 }),
      async (capture, steps) => {
        const ui = await openUi(capture);
        for (const [key, chosen] of steps) {
          ui.size = chosen;
          const text = ui.press(key).text();
          const widths = text
            .split('\n')
            .map((line) => (/[\u3000-\u9fff]/.test(line) ? stringWidth(line) : line.length));
          expect(widths).toEqual(Array(chosen.height).fill(chosen.width));
          expect(text).not.toMatch(/[^\P{Cc}\n]|undefined|NaN/u);
        }
      },
    ),
    { numRuns: 80 },
  );
});

test.each([
  ...['gobgp-all.bmp', 'frr-mirror.bmp', 'frr-all.mrt', 'gobgp-table.mrt', 'bird-table-f4.mrt'].map(monitored),
  ...['state/never-acked', 'state/gr-expiry', 'cause/hard-reset', 'cause/md5-unanswered'].map((name) =>
    casePath(`${name}.pcap`),
  ),
])('every row and view of %s can be shown', async (path) => {
  const ui = await openUi(readFileSync(path));
  ui.press('g');
  for (let row = 0; row < ui.state.rows.length; row++) ui.press('2yF\x1b').press('1').press('j');
  expect(ui.state.rows.length).toBeGreaterThan(0);
  for (const view of '2345') expect(ui.press(view).press('jj\r').lines()).toHaveLength(ui.size.height);
});

describe('on the outage', () => {
  const open = () => openUi(readFileSync(casePath('outage.pcap')));

  test('a time is as good as a frame', async () => {
    expect((await open()).press(':05:58:03\r').frame()).toBeGreaterThan(311);
  });

  test('one key filters on the rule or the session, and earlier filters come back', async () => {
    const ui = (await open()).press(':29\r').press('F');
    const onRule = ui.state.filterText;
    expect(onRule).toContain('0120cb00710b');
    expect(ui.press('S').state.filterText).toMatch(/session == 1$/);
    expect(ui.press('/\x15\x1b[A\x1b[A\r').state.filterText).toBe(onRule);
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
    const before = ui.state.selectedRow;
    expect(ui.press('\x1b[<65;10;9M').state.selectedRow).toBe(before + 3);
    const row = ui
      .text()
      .split('\n')
      .findIndex((line) => line.includes('port 11211'));
    expect(ui.press(`\x1b[<0;10;${row + 1}M`).frame()).toBe(29);
    expect(ui.press('m').done.mouse).toEqual([false]);
  });
});
