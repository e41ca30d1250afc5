import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { casePath, fileOf, flowspect, scratchDirectory } from '../support/analyse.js';
import { bytes, notification, u32 } from '../support/bgp.js';
import { announce, dst, nlri } from '../support/flowspec.js';
import { session } from '../support/packets.js';

const executablePath = spawnSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).stdout?.trim();

async function pageOf(source) {
  const path = join(scratchDirectory(), 'report.html');
  expect((await flowspect(['report', source, '--html', path], { stderr: /wrote/ })).status).toBe(0);
  return path;
}

describe.skipIf(!executablePath)('in a browser (skipped without chromium)', () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath });
  }, 60_000);
  afterAll(() => browser.close());

  async function visit(source, options) {
    const page = await browser.newPage({ offline: true, ...options });
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(await pageOf(source)).href);
    expect(requests).toHaveLength(1);
    return page;
  }

  test('without JavaScript it has the conclusion, the charts, the rules and the suspect', async () => {
    const page = await visit(casePath('outage.pcap'), { javaScriptEnabled: false });
    expect(await page.locator('body').innerText()).toMatch(/05:57:51.*05:59:38.*dst 203.0.113.11\/32/s);
    expect(await page.locator('svg').count()).toBeGreaterThanOrEqual(2);
    expect((await page.locator('mark').allInnerTexts()).join(' ')).toContain('12 34 56 78 9a');
  });

  test('the rule table can be searched', async () => {
    const page = await visit(casePath('outage.pcap'));
    await page.locator('input[type=search]').fill('11211');
    const rows = await page.locator('#rules tbody tr:visible').allInnerTexts();
    expect(rows).toEqual([expect.stringContaining('port 11211')]);
  });

  test('it follows the colour scheme', async () => {
    const brightness = async (colorScheme) => {
      const page = await visit(casePath('outage.pcap'), { colorScheme });
      return Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor'))[0]);
    };
    expect([(await brightness('light')) > 200, (await brightness('dark')) < 60]).toEqual([true, true]);
  });

  test('text from the wire stays text', async () => {
    const words = '</td><img src=x onerror=alert(1)><script>document.title="x"</script>';
    const peers = session()
      .a(announce(nlri(dst('10.0.0.0/8'))))
      .b(notification(6, 2, words.length, Buffer.from(words)));
    const page = await visit(fileOf(peers));
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.locator('body').innerText()).toContain('<img src=x');
  });
});

test('100,000 rules give a page of a few MB that says what it left out', async () => {
  const updates = Array.from({ length: 500 }, (_, high) =>
    announce(Array.from({ length: 200 }, (_, low) => nlri(bytes(1, 32, u32(0x0a000000 + 256 * high + low))))),
  );
  const path = await pageOf(fileOf(session().a(...updates)));
  expect(statSync(path).size).toBeLessThan(4e6);
  expect(readFileSync(path, 'utf8')).toMatch(/95,000/);
});
