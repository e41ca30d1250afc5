/* What a user sees first: the lanes, the rule, a session's end, the verdicts, and find. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { casePath, DEMO, monitored } from '../support/analyse.js';
import { announce, dport, nlri } from '../support/flowspec.js';
import { session } from '../support/packets.js';
import { openUi } from '../support/ui.js';

const SMALL = { width: 80, height: 24 };
const ESC = '\x1b';
const open = async (name, size = SMALL) => (await openUi(readFileSync(casePath(name)))).resize(size);
const demo = async () => (await openUi(readFileSync(DEMO))).resize(SMALL);

describe('the lanes', () => {
  test('ten connections of one peering are one lane, which shows the outage and the recovery', async () => {
    const [, lane, axis] = (await open('outage.pcap')).lines();
    expect(lane).toMatch(/^ 10\.9\.0\.1 ⇄ 10\.9\.0\.2 ▲[+±·─]+(✗▒+){9}▲[·─+]+▼$/);
    expect(axis).toContain('^ 05:56:07.997');
  });

  test('a click goes to the marked event, or to the nearest in time', async () => {
    const ui = await open('outage.pcap');
    expect(ui.click('✗▒').frame()).toBe(309);
    expect(ui.click('▲·').text()).toMatch(/▸.*session 10 established/);
    // The first outage cell after the reset is nearer to it than to the next connection, 12 s later.
    expect(ui.click('▒').frame()).toBe(311);
    expect([ui.press('2').click('+±').title, ui.lines()[3]]).toEqual(['Rules', expect.stringContaining('at 05:56:1')]);
  });

  test('from BMP, lanes and sessions name their views and instance', async () => {
    const views = await open('report/bmp-three-views.bmp');
    expect(views.text()).toMatch(/\n 192\.0\.2\.1 ⇄ 192\.0\.2\.2 pre\/post-policy .*\n 192\.0\.2\.2 loc-rib .*\n +\|/);
    expect(views.press('4').text()).toMatch(
      /session 1 .*pre-policy.*\n.*session 2 .*post-policy.*\n.*session 3 .*loc-rib/,
    );
    const instances = await open('monitoring/two-loc-ribs.bmp');
    expect(instances.lines()[2]).toContain('192.0.2.2 loc-rib, instance tenant-a');
    expect(instances.press('4').text()).toMatch(/session 2 .*loc-rib, instance tenant-a/);
  });
});

describe('the tree', () => {
  test('opens at the components and actions of the rule', async () => {
    expect((await demo()).text()).toMatch(
      /Destination: 203\.0\.113\.10\/32\n.*Protocol: udp\n.*Source port: 53\n.*Packet length: >=512\n.*Action: rate 1\.25 MB/,
    );
  });

  test('opens at the finding, under its rule', async () => {
    const ui = (await demo()).press(':44\r');
    expect(ui.text()).toMatch(
      /\+ ipv4 proto udp dst 203\.0\.113\.10\/32 sport 123 ⇒ discard\n +error nlri\.out-of-order/,
    );
  });

  test('a rule that is taller than the screen can be scrolled through, in the timeline and in Rules', async () => {
    const ports = Array.from({ length: 400 }, (_, at) => 10_000 + 2 * at);
    const ui = (await openUi(session().a(announce(nlri(dport(...ports)))))).resize(SMALL);
    for (const keys of ['\t', '2\t']) {
      const seen = [keys, ...'\x02\x02\x02\x06\x06\x06'].map((key) => ui.press(key).text()).join();
      expect(ports.filter((port) => !seen.includes(port)).length, seen).toBe(0);
    }
  });

  test("a session's end shows its cause, its suspect with the bytes, and what was lost", async () => {
    const ui = (await open('outage.pcap', { width: 100, height: 30 })).press(':311\rj');
    expect(ui.text()).toMatch(
      /session 1 ended by NOTIFICATION 3\/1.*\n(.*\n)?.*Suspect 1, frame 309: dst 2001:db8::\/32[\s\S]*Bytes of frame 309/,
    );
    expect(ui.litBytes()).toMatch(/^17 01 20 00 20 01 0d b8 .* 56 78 9a$/);
    expect(ui.press('\tz').text()).toMatch(/up for 1\d\d(\.\d)? s, since frame 9\n.*49 rules removed\n +dst /);
    expect([ui.press('\r').frame(), ui.view.detail.rule.family.name]).toEqual([309, 'ipv6']);
  });

  test.each([
    [19, 'Destination: ', 'flowspec.dst == 203.0.113.10/32'],
    [19, 'Action: ', 'flowspec.action == rate'],
    [19, 'AS_PATH', 'bgp.update.path_attribute.as_path_segment.as4 == 64496'],
    [45, 'Error code', 'bgp.notify.major_error == 3'],
    [52, 'Hold time', 'bgp.open.holdtime == 90'],
  ])('in frame %i, F on the field %j filters on it', async (frame, label, filter) => {
    const ui = (await demo()).press(`:${frame}\r\t`);
    const { detail } = ui.view;
    detail.select(detail.rows.find(({ node }) => node.label.startsWith(label)).node);
    expect(ui.press('F').store.filterText).toBe(filter);
  });
});

describe('Rules', () => {
  test('gives the age of each rule at the cursor', async () => {
    // Frames 19 and 20 are at 09:26:10.410 and 09:26:11.611.
    expect((await demo()).press(':20\r2').text()).toMatch(/1 +1s +active.*udp.*\n +2 +0s +active.*fragment/);
  });

  test('says that policy rejected a rule, as the command does', async () => {
    const ui = (await openUi(readFileSync(monitored('gobgp-all.bmp')))).press('2:60\r\\rejected\r');
    expect(ui.text()).toMatch(/▸.* rejected +dst[\s\S]*rejected by policy/);
    expect(ui.view.selected.accepted).toBe(false);
  });
});

describe('text', () => {
  test('a listing opens on its whole table, with the verdicts of the router and no times', async () => {
    const ui = await open('text/junos-hidden.txt');
    expect(ui.text()).toMatch(/^.*\n━ Rules.*\n.*\n▸ 1 active .*\n +2 not in force +dst 203\.0\.113\.20/);
    expect(ui.press('j').text()).toContain('Flow-route fails validation');
  });

  test('counters are in the list', async () => {
    const listing = `AFI: IPv4
  Flow           :Dest:203.0.113.10/32,Proto:=17
    Actions      :Traffic-rate: 0 bps  (bgp.1)
    Statistics                        (packets/bytes)
      Matched             :                1234/567890
`;
    expect((await openUi(Buffer.from(listing))).text()).toMatch(/▸.*⇒ discard +1,234 packets *\n[\s\S]*567,890 bytes/);
  });

  test("the bytes that we made for a listed rule are not shown as the sender's", async () => {
    const screen = (await open('text/junos-hidden.txt')).press('\r').text();
    expect(screen).toMatch(/─ Line 4 +Junos listing ─[\s\S]*Source port: 123\n +Action: discard/);
    expect(screen).not.toMatch(/Bytes|Header|UPDATE|\d\d:\d\d/);
  });

  test('a log has its times and its lane', async () => {
    expect((await open('text/frr-debug.log')).text()).toMatch(
      /192\.0\.2\.1 ⇄ router .*▼\n[\s\S]* 3 10:15:09\.000 .*NOTIFICATION/,
    );
  });
});

describe('find', () => {
  test('moves from match to match, around the end, and hides nothing', async () => {
    const ui = await demo();
    const rows = ui.store.rows.length;
    // The reset in frame 45 removes such a rule.
    expect(['g\\Sport 53\r', ...'.....,,'].map((keys) => ui.press(keys).frame())).toEqual([
      19, 31, 32, 43, 45, 19, 45, 43,
    ]);
    expect([ui.store.rows.length, ui.store.filterText]).toEqual([rows, '']);
    expect(ui.styled()).toContain('\x1b[4msport 53');
    expect(ui.press(ESC).styled()).not.toContain('\x1b[4m');
  });

  test('takes a display filter or a finding, and says when there is no match', async () => {
    const ui = await demo();
    expect(ui.press('\\severity == error\r').frame()).toBe(44);
    expect(ui.press('g\\out-of-order\r').frame()).toBe(44);
    expect([ui.press('\\no such text\r').frame(), ui.store.notice]).toEqual([
      44,
      'No row in this view has "no such text"',
    ]);
  });

  test('works in the other views', async () => {
    const ui = await open('outage.pcap');
    expect(ui.press(':309\r2\\flowspec.port == 11211\r').text()).toMatch(/▸.*203\.0\.113\.11\/32/);
    expect(ui.press('3\\flapping\r').view.group.first.id).toBe('session.flapping');
    expect(ui.press('4\\session 7\r').view.session.id).toBe(7);
    expect(ui.press('?').text()).not.toContain('While typing');
    expect(ui.press('\\while typing\r').text()).toContain('While typing');
  });
});
